import assert from "node:assert/strict";
import { createHash } from "node:crypto";
import * as fc from "fast-check";
import { SandkitError } from "../../core/mod.ts";
import { test } from "../support/sandkit.ts";
import { convert } from "./in_memory.ts";
import { evaluate, FUNCTION_NAMES, Rejected, text } from "./plain_evaluator.ts";

const RECORD = String.raw`RECORD { a *| b *\n }`;
const RUNS = Number(Deno.env.get("RUNS") ?? 600);

async function valueOf(expression, record = "9|x") {
  const [row] = await convert(`${RECORD} t { c ${expression} }`, { c: "VARCHAR" }, record);
  return row.rejected ?? row[0];
}

const EXAMPLES = {
  "1 + 2 * 3 - -4": "11",
  "0.1 + 0.2": "0.3",
  "a + b": "9x",
  "a + 1": "10",
  "7 / 2": "3.5",
  "2 / 3": "0.666666666666666667",
  "-7 % 4": "-3",
  "9007199254740993 + 1": "9007199254740994",
  "9223372036854775807 + 1": /overflows a 64-bit/,
  "1 / (a - 9)": /division by zero/,
  "b * 2": /"x" is not a number/,
  "a < '10'": "1",
  "CMP(a, '10')": "1",
  "CMP('a', 'A', CASEINSENS)": "0",
  "CMP('a', 'A', 1)": "1",
  "NULL + 1": null,
  "NULL == NULL || NULL != 1": "0",
  "a > 5 ? 'big' : 1 / 0": "big",
  "COALESCE(NULL, b, 1 / 0)": "x",
  "TRIM('  a ') + LTRIM('00100', '0') + RTRIM('x😀😀', '😀')": "a100x",
  "SUBSTR('a😀cd', 2, 2) + SUBSTR('abc', 3)": "😀cc",
  "SUBSTR(b, 0)": /position of 1/,
  "POS('😀bc', 'c')": "3",
  "REPLACE('a.b.', '.', '$&')": "a$&b$&",
  "LPAD(a, 4, '0') + RPAD('long', 2) + RPAD(b, 4, 'ab')": "0009longxaba",
  "LPAD(a, 99999999999)": /64 MB/,
  "MATCH('AB-12', '^[A-Z]+-\\d+$')": "1",
  "EXTRACTWORD(' one  two;three', 2) + EXTRACTWORD('a;b', 2, ';')": "two;threeb",
  "EXTRACTWORD(b, 2)": null,
  "ENFTONF('-1.234,50')": "-1234.50",
  "ENFTONF('1.5')": /not a number written like/,
  "ISNUMERIC(a) + ISNUMERIC(b) + ISNUMERIC(NULL)": "1",
  "TOINT('1.5')": /not a whole number/,
  "TOFLOAT(a) / 2": "4.5",
  "ROUND(2.345, 2) + ROUND(-2.5)": "-0.65",
  "ROUND(1250, -2)": "1300",
  "ROUND(SQRT(2), 3)": "1.414",
  "FLOOR(-1.5) * CEIL(1.2)": "-4",
  "ABS(-1.50)": "1.50",
  "POW(1.1, 2)": "1.21",
  "LOG10(1000) + LN(EXP(0))": "3",
  "LN(0)": /not a finite number/,
  "MIN(a, '10', 11) + MAX('a', b)": "9x",
  "TODATE('28/2/24', 'dd/mm/yy') + 2": "2024-03-01",
  "TODATE('2024-03-01') - TODATE('2023-03-01')": "366",
  "TODATE('2024-03-01') > '2024-02-29'": "1",
  "TOTIMESTAMP('20240301 0705', 'yyyymmdd hhmm')": "2024-03-01 07:05:00",
  "TOSTRING(TOTIMESTAMP('2024-03-01 13:05'), 'd month yyyy, h:mi am')": "1 March 2024, 1:05 PM",
  "DATE('yyyy')": String(new Date().getFullYear()),
  "TOSTRING(DATE()) + 'T' + TIME()": /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d$/,
  "RECNO()": "1",
  "GENKEY(a, NULL)": null,
  "'\"); Deno.exit(3); `${1}` //'": '"); Deno.exit(3); `${1}` //',
};

Deno.test("operators and functions give their documented results", async () => {
  for (const [expression, expected] of Object.entries(EXAMPLES)) {
    const check = expected instanceof RegExp ? assert.match : assert.equal;
    check(await valueOf(expression), expected, `${expression} gave ${await valueOf(expression)}`);
  }
});

Deno.test("GENKEY follows its published recipe, and GENKEYCOL sees stored values", async () => {
  const digest = createHash("sha256").update("1:91:x").digest().readBigUInt64BE() >> 1n;
  const key = String(digest).padStart(19, "0");
  const types = { n: "INTEGER", s: "VARCHAR", k: "CHAR(19)" };
  assert.equal(await valueOf("GENKEY(a, b)"), key);
  const rows = await convert(`${RECORD} t { n a  s b  k GENKEYCOL(n, s) }`, types, "009|x\n|x");
  assert.deepEqual(rows, [["9", "x", key], [null, "x", null]]);
});

Deno.test("INIT carries a value past skips and leaves rejected records out", async () => {
  const body = `INIT { total 0 } TYPE { total DECIMAL(4,1) } VAR { total %total + a } ${RECORD}
    SKIPIF { b == 'end' } t { c %total  d b }`;
  const rows = await convert(
    body,
    { c: "VARCHAR", d: "CHAR(1)" },
    "1|a\n5|long\n0.25|b\nsum|end\n2|c",
  );
  assert.deepEqual(rows.map((row) => row.rejected ? "no" : row), [
    ["1.0", "a"],
    "no",
    "no",
    "skipped",
    ["3.0", "c"],
  ]);
});

Deno.test("NULLIF and MISSINGIF see every field as it was read", async () => {
  const body = String
    .raw`RECORD { a *| NULLIF a == '-'  b *| NULLIF a == '-'  c *\n MISSINGIF c == '' }
    t { x a  y b  z c  n c }`;
  const types = { x: "VARCHAR", y: "VARCHAR", z: "VARCHAR", n: "INTEGER" };
  assert.deepEqual(await convert(body, types, "-|b|\na||1"), [[null, null, "", null], [
    "a",
    null,
    "1",
    "1",
  ]]);
});

const DIGITS = [
  "0",
  "1",
  "2",
  "7",
  "10",
  "0.5",
  "1.50",
  "0.003",
  "94906267",
  "9007199254740991",
  "9223372036854775807",
  "12345678901234567890.123",
];
const TEXTS = [...DIGITS, "-3", "-0.25", "-9223372036854775808", "007", "x", "Zß"];
const BINARY = ["+", "-", "*", "/", "%", "<", "<=", ">", ">=", "==", "!=", "&&", "||", "COALESCE"];
const { node: EXPRESSION } = fc.letrec((tie) => ({
  node: fc.oneof(
    { maxDepth: 4 },
    fc.oneof(
      fc.tuple(fc.constant("field"), fc.constantFrom("a", "b")),
      fc.tuple(fc.constant("number"), fc.constantFrom(...DIGITS)),
      fc.tuple(fc.constant("string"), fc.constantFrom(...TEXTS, "")),
    ),
    { weight: 4, arbitrary: fc.tuple(fc.constantFrom(...BINARY), tie("node"), tie("node")) },
    fc.tuple(fc.constantFrom("!", "negate", ...FUNCTION_NAMES), tie("node")),
    fc.tuple(fc.constant("?"), tie("node"), tie("node"), tie("node")),
  ),
}));

function spelled([kind, ...parts]) {
  if (kind === "field" || kind === "number") return parts[0];
  if (kind === "string") return `'${parts[0]}'`;
  const [a, b, c] = parts.map(spelled);
  if (kind === "?") return `(${a} ? ${b} : ${c})`;
  if (kind === "!" || kind === "negate") return `(${kind === "!" ? "!" : "-"} ${a})`;
  return /^[A-Z]/.test(kind) ? `${kind}(${parts.map(spelled).join(", ")})` : `(${a} ${kind} ${b})`;
}

Deno.test("compiled expressions agree with the plain evaluator", async () => {
  const field = fc.constantFrom(...TEXTS, null);
  const records = fc.array(fc.record({ a: field, b: field }), { minLength: 8, maxLength: 8 });
  const property = fc.asyncProperty(EXPRESSION, records, async (node, records) => {
    const data = records.map(({ a, b }) => `${a ?? ""}|${b ?? ""}\n`).join("");
    const rows = await convert(`${RECORD} t { c ${spelled(node)} }`, { c: "VARCHAR" }, data);
    const expected = records.map((fields) => {
      try {
        return text(evaluate(node, fields));
      } catch (error) {
        if (error instanceof Rejected) return false;
        throw error;
      }
    });
    assert.deepEqual(rows.map((row) => row.rejected ? false : row[0]), expected, spelled(node));
  });
  await fc.assert(property, { seed: 7, numRuns: RUNS });
});

Deno.test("a mutated script runs or gives a located error", async () => {
  const words = String
    .raw`DATEPIC:'dd.mm.yy' INIT { n 0 } TYPE { n DECIMAL(9,2) } VAR { n %n + a v b + 'x' }
    RECORD { a *| NULLIF a == '' b "*", c 2\n } SKIPIF { %n > 99 @s MATCH ( b , '^#' ) }
    t { x ROUND ( %n / 3 , 1 ) y TODATE ( b , 'yyyy-mm-dd' ) z !c ? GENKEYCOL ( x ) : %v }`.split(
    /\s+/,
  );
  const types = { x: "INTEGER", y: "DATE", z: "VARCHAR(30)" };
  const edit = fc.tuple(
    fc.nat(words.length - 1),
    fc.constantFrom(...words, "", "(1:2)", "0", "'('", "1e9999"),
  );
  let ran = 0;
  const property = fc.asyncProperty(fc.array(edit, { maxLength: 2 }), async (edits) => {
    const body = edits.reduce((text, [at, word]) => text.with(at, word), words).join(" ");
    try {
      const rows = await convert(body, types, '1|"2024-01-02",00\n|x,11\nbad\n');
      for (const { rejected } of rows) {
        assert.doesNotMatch(rejected ?? "", /undefined|not a function/);
      }
      ran++;
    } catch (error) {
      assert.ok(error instanceof SandkitError, error);
      assert.match(error.message, /^test\.ndl:\d+:\d+/);
    }
  });
  await fc.assert(property, { seed: 8, numRuns: RUNS * 2 });
  assert.ok(ran > 50);
});

Deno.test("the examples in the tables of docs/functions.md hold", async () => {
  const page = Deno.readTextFileSync(new URL("../../docs/functions.md", import.meta.url));
  const examples = [...page.matchAll(/\| `([^`]+)` +\| `([^`]+)` +\|$/gm)];
  assert.ok(examples.length >= 30);
  for (const [, expression, result] of examples) assert.equal(await valueOf(expression), result);
});

Deno.test("remembered results equal fresh ones, and what varies is not remembered", async () => {
  const texts = ["", '""', "1", "1 ", "10", "é", "12345678901", "12345678902", "123456789012"];
  const picks = await fc.sample(fc.constantFrom(...texts), { seed: 9, numRuns: 12_000 });
  const data = picks.map((text, i) => `${text},${picks.at(-i)}\n`).join("");
  const expression = "COALESCE(f1, '-') + '/' + TOSTRING(COALESCE(LEN(f2) + f1, '-'))";
  const run = (value) => convert(`RECORD { CSVFORMAT() } t { c ${value} }`, { c: "TEXT" }, data);
  assert.deepEqual(await run(expression), await run(`RECNO() ? ${expression} : NULL`));
  assert.deepEqual((await run("RECNO() + ISNULL(f1) * 0")).flat(), picks.map((_, i) => `${i + 1}`));
});

test("remembered cells and variables of each storage equal fresh ones", async (box) => {
  const texts = ["", " ", "1", "7", "25", "é", "-3.5", "1234567890", "123456789012"];
  const picks = await fc.sample(fc.constantFrom(...texts), { seed: 11, numRuns: 20_000 });
  // The last field has values enough to evict each other, and repeats each at once.
  box.write("in.csv", picks.map((text, i) => `${i},${text},${picks.at(-i)},${i >> 1}\n`).join(""));
  const columns = [
    ["TEXT", "ISNUMERIC(b) ? LPAD(a, ABS(TOINT(FLOOR(b))) % 60, 'é') : a + b"],
    ["VARCHAR(20)", "a + '/' + b"],
    ["TEXT", "'#' + c"],
    ["DATE", "TODATE('2020-01-01') + LEN(a)"],
    ["DOUBLE", "ISNUMERIC(a) ? SQRT(ABS(a)) : NULL"],
    ["BIGINT", "LEN(b) * -5000000000"],
    ["DECIMAL(30,2)", "ISNUMERIC(b) ? b : ' '"],
  ];
  const load = async (table, wrap) => {
    await box.sql(
      `CREATE TABLE ${table} (n INT, v TEXT, ${columns.map(([t], i) => `c${i} ${t}`)})`,
    );
    const map = columns.map(([, value], i) => `c${i} (${wrap(value)})`).join(" ");
    const { report } = await box.ndlm(
      `IMPORT @in.csv { TRIM:NO VAR { v ${wrap("UPPER(a) + 'x' + c")} }
        RECORD { n *, a *, b *, c *\\n } ${table} { n n  v %v  ${map} } }`,
    );
    assert.ok(report.loaded > 15_000 && report.rejected > 500, JSON.stringify(report));
    return [await box.rows(`FROM ${table}`), box.read("in.csv.BAD")];
  };
  const fresh = await load("fresh", (value) => `RECNO() ? (${value}) : NULL`);
  assert.deepEqual(await load("remembered", (value) => value), fresh);
});

Deno.test("arithmetic on small numbers agrees with the general code", async () => {
  const { sum } = fc.letrec((tie) => ({
    sum: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom("a", "b", "a", "b", ...DIGITS),
      fc.tuple(tie("sum"), fc.constantFrom(..."+-*%"), tie("sum")).map((p) => `(${p.join(" ")})`),
      fc.tuple(fc.constantFrom("TOINT", "TODECIMAL", "ROUND"), tie("sum"))
        .map(([name, value]) => `${name}(${value})`),
      fc.tuple(tie("sum"), fc.nat(3)).map((parts) => `ROUND(${parts})`),
    ),
  }));
  const texts = [...TEXTS, "", "2.345", "-2.5", "999999999999999", "0.00000000000005"];
  const data = texts.flatMap((a) => texts.map((b) => `${a}|${b}\n`)).join("");
  const comparison = fc.tuple(
    sum,
    fc.constantFrom("<", "==", "!=", ">="),
    fc.oneof(sum, fc.constant("'2'")),
  );
  const property = fc.asyncProperty(sum, comparison, async (value, parts) => {
    const run = async (wrap) => {
      const body = `${RECORD} SKIPIF { ${wrap(parts.join(" "))} } t { c ${wrap(value)} }`;
      const rows = await convert(body, { c: "DECIMAL(18,3)" }, data);
      return rows.map((row) => row.rejected ? false : row);
    };
    assert.deepEqual(await run((code) => code), await run((code) => `COALESCE(${code})`));
  });
  await fc.assert(property, { seed: 10, numRuns: RUNS / 4 });
});
