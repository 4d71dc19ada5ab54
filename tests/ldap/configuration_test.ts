// Reading the keys and the bindings. Nothing here connects.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { firstMatch, readBindings } from "../../plugins/ldap/bindings.ts";
import { readConfiguration } from "../../plugins/ldap/configuration.ts";
import { needsStartTls } from "../../plugins/ldap/connection.ts";
import { childDn, dnKey, formatDn, parseDn } from "../../plugins/ldap/dn.ts";
import { groupDn, PEOPLE, settingsOf } from "./company.ts";

const LEAST = { LDAPHOST: "LDAP://dir.example", LDAPBASEDN: PEOPLE, LDAPROLE: "role" };
const read = (keys) => readConfiguration(settingsOf({ ...LEAST, ...keys }));
const bindingsOf = (LDAPBINDINGS) => readBindings(settingsOf({ LDAPBINDINGS }));
const userOf = (text, groups, database = "one") =>
  firstMatch(bindingsOf(text), groups.map((name) => parseDn(groupDn(name))), database)?.user;

Deno.test("LDAPHOST lists servers, with 389 and 636 as the default ports", () => {
  const LDAPHOST = "LDAP://a.example, ldaps://b.example/,Ldap://192.0.2.1:2900,LDAPS://[::1]:9";
  assert.deepEqual(read({ LDAPHOST }).servers.map(({ host, port, ldaps }) => [host, port, ldaps]), [
    ["a.example", 389, false],
    ["b.example", 636, true],
    ["192.0.2.1", 2900, false],
    ["::1", 9, true],
  ]);
});

Deno.test("only loopback goes without TLS", () => {
  const needs = (address) => needsStartTls({ ldaps: false }, address, false);
  assert.deepEqual(["127.0.0.1", "127.8.0.2", "::1", "::ffff:127.0.0.1"].filter(needs), []);
  assert.ok(["192.0.2.1", "2001:db8::1", "::ffff:192.0.2.127", "127.example", ""].every(needs));
  assert.equal(needsStartTls({ ldaps: true }, "192.0.2.1", true), false);
});

Deno.test("a wrong or missing key is named", () => {
  const hosts = ["", "dir.example", "http://a", "LDAP://a:0", "LDAP://a:65536", "LDAP://a,"];
  const cases = [
    ...[...hosts, "LDAP://", "LDAP://u:hush@a", "LDAP://a/dc=b"].map((LDAPHOST) => ({ LDAPHOST })),
    ...["", "example.org", "dc=a,", "dc=a,,dc=b", "dc="].map((LDAPBASEDN) => ({ LDAPBASEDN })),
    ...[{ LDAPROLE: "" }, { LDAPROLE: "a b" }, { LDAPCNALIAS: "uid)(x" }, { LDAPMODE: "BOTH" }],
    ...[{ LDAPDOMAIN: "a,,b" }, { LDAPSTARTTLS: "never" }, { LDAPGROUPBASEDN: "groups" }],
    ...[{ LDAPTIMEOUT: "0" }, { LDAPTIMEOUT: "61" }, { LDAPCACERT: "absent.pem" }],
    ...[{ LDAPCACERT: import.meta.filename }, { LDAPSERVICEUSER: "", LDAPMODE: "open" }],
    ...[{ LDAPSERVICEUSER: "lookup" }, { LDAPSERVICEPASSWORD: "hush" }],
  ];
  for (const keys of cases) {
    const isClear = ({ exitCode, message }) =>
      exitCode === 4 && message.includes(Object.keys(keys)[0]) && !message.includes("hush");
    assert.throws(() => read(keys), isClear, JSON.stringify(keys));
  }
});

Deno.test("a wrong LDAPBINDINGS points at the character", () => {
  const marked = ["a|", "a:|", "|:u", "a,|:u", "a+|+b:u", "(a|:u", "a|):u", "a:u@|", "a:u;|;b:v"];
  marked.push("a|*:u", "*|,a:u", "a,|*:u", "a|@db:u", "a:u|,b:v", "cn|=a,dc=b:u", 'a:|"u', "(|):u");
  for (const text of marked) {
    const at = text.indexOf("|");
    const [place, caret] = [`at character ${at + 1}: `, `\n  ${" ".repeat(at)}^`];
    const points = ({ message }) => message.includes(place) && message.endsWith(caret);
    assert.throws(() => bindingsOf(text.replace("|", "")), points, text);
  }
  assert.throws(() => bindingsOf("a b"), /it ends where "," or "\+" or ":" should be/);
  assert.throws(() => bindingsOf("(".repeat(100_000)), /character 51: .* more than 50 deep/);
});

Deno.test("operators have equal rank, and the first match wins", () => {
  assert.deepEqual([userOf("a,b+c:u", ["a"]), userOf("a,(b+c):u", ["a"])], [undefined, "u"]);
  assert.equal(userOf("a+b,c:u", ["c"]), "u");
  assert.equal(userOf("b:v ; a:u ;", ["a", "b"]), "v");
  assert.equal(userOf('"*":u;"say ""hi""":v', ['say \\"hi\\"']), "v");
  assert.equal(userOf(`${"x,".repeat(50_000)}a:u`, ["a"]), "u");
});

Deno.test("a binding after * gets a warning where it is hidden", () => {
  const warnings = (LDAPBINDINGS) => read({ LDAPBINDINGS }).warnings.join("\n");
  assert.match(warnings("*:u;a:v"), /a:v after \*:u, so it never applies\./);
  assert.match(warnings("*:u@one;a:v"), /never applies to one\./);
  assert.deepEqual(["a:v;*:u", "*:u@one;a:v@two"].map(warnings), ["", ""]);
});

/** Reads a condition token by token, with a stack in place of a grammar. */
function plainlyHolds(tokens, groups) {
  const stack = [{ value: false, operator: "," }];
  for (const token of tokens) {
    if (token === "(") stack.push({ value: false, operator: "," });
    else if (token === "," || token === "+") stack.at(-1).operator = token;
    else {
      const operand = token === ")" ? stack.pop().value : token === "*" || groups.includes(token);
      const top = stack.at(-1);
      top.value = top.operator === "," ? top.value || operand : top.value && operand;
    }
  }
  return stack[0].value;
}

Deno.test("bindings choose the same user as a plain evaluator", async () => {
  const names = ["a", "ab", "domain users", "é-1"];
  const condition = (depth) => {
    const group = fc.constantFrom(...names).map((name) => [name]);
    const operand = depth === 0
      ? group
      : fc.oneof(group, condition(depth - 1).map((tokens) => ["(", ...tokens, ")"]));
    const rest = fc.array(fc.tuple(fc.constantFrom(",", "+"), operand), { maxLength: 3 });
    return fc.tuple(operand, rest).map((parts) => parts.flat(3));
  };
  const binding = fc.record({
    tokens: fc.oneof({ arbitrary: condition(2), weight: 8 }, {
      arbitrary: fc.constant(["*"]),
      weight: 1,
    }),
    database: fc.constantFrom("", "", "one", "two"),
    gap: fc.constantFrom("", " ", "\t "),
    shout: fc.boolean(),
  });
  const spell = ({ tokens, database, gap, shout }, index) => {
    const text = [...tokens, ":", index, ...database ? ["@", database] : []].join(gap);
    return shout ? text.toUpperCase() : text;
  };
  const list = fc.array(binding, { minLength: 1, maxLength: 5 });
  const agree = fc.property(list, fc.subarray(names), (bindings, groups) => {
    const index = bindings.findIndex(({ tokens, database }) =>
      database !== "two" && plainlyHolds(tokens, groups)
    );
    assert.equal(userOf(bindings.map(spell).join(";"), groups) ?? "-1", String(index));
  });
  await fc.assert(agree, { seed: 8, numRuns: 1000 });
});

Deno.test("any text stays one value of a distinguished name", async () => {
  const base = parseDn(PEOPLE);
  const unit = fc.constantFrom(...' a2c,+="\\<>;#*\0\né😀');
  const survives = fc.property(fc.string({ unit, minLength: 1 }), (value) => {
    assert.deepEqual(parseDn(childDn("cn", value, base)), [[{ type: "cn", value }], ...base]);
  });
  await fc.assert(survives, { seed: 8, numRuns: 1000 });
  assert.equal(formatDn(parseDn("CN = Z\\C3\\A9\\, J , dc=a")), "cn=Zé\\2c J,dc=a");
  assert.equal(dnKey(parseDn("cn=A  b+uid=c,DC=d")), dnKey(parseDn("uid=C+cn=a b, dc=D")));
});
