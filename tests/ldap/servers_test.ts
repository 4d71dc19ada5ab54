// Outages, failover and TLS, against slapd.
import assert from "node:assert/strict";
import { readConfiguration } from "../../plugins/ldap/configuration.ts";
import { Connection } from "../../plugins/ldap/connection.ts";
import { Directory } from "../../plugins/ldap/directory.ts";
import { Outage } from "../../plugins/ldap/errors.ts";
import { SilentServer, Slapd } from "../support/slapd.ts";
import { company, gate, group, keysFor, passwordOf, person, personDn } from "./company.ts";
import { settingsOf } from "./company.ts";

const entries = company(person("al"), group("staff", personDn("al")));
const LDAPBINDINGS = "staff:clerk;*:DBA";
const UNREACHABLE = /^the directory is unreachable/;

const DEATHS = [["SIGKILL", "30", /closed the connection/], ["SIGSTOP", "3", /within 3 s/]];

for (const [signal, LDAPTIMEOUT, cause] of DEATHS) {
  Deno.test(`a server that gets ${signal} between bind and search is replaced`, async () => {
    await using first = await Slapd.start({ entries });
    await using second = await Slapd.start({ entries });
    const keys = { LDAPHOST: `${first.url},${second.url}`, LDAPBINDINGS, LDAPTIMEOUT };
    const directory = new Directory(readConfiguration(settingsOf(keysFor(first, keys))));
    const outages = [];
    const user = await directory.databaseUser({
      claim: { name: "al", proof: "password", password: passwordOf("al") },
      database: "test",
      report(step, text) {
        if (step === "Password") first.signal(signal);
        if (step === "Outage") outages.push(text);
      },
    });
    assert.deepEqual([user, outages.length, await second.binds()], ["clerk", 1, [personDn("al")]]);
    assert.match(outages[0], cause);
  });
}

Deno.test("a lost connection is never replaced by an anonymous one", async () => {
  await using server = await Slapd.start({ entries, certifies: "IP:127.0.0.1" });
  const keys = { LDAPBINDINGS, LDAPCACERT: server.authority };
  for (const extra of [{}, { LDAPSTARTTLS: "ALWAYS" }, { LDAPHOST: server.tlsUrl }]) {
    const configuration = readConfiguration(settingsOf(keysFor(server, { ...keys, ...extra })));
    const connection = new Connection(configuration.servers[0], configuration);
    await connection.open();
    assert.equal(await connection.bind(personDn("al"), passwordOf("al")), undefined);
    await server.stop();
    assert.ok(await server.listen());
    await assert.rejects(connection.read(personDn("al"), ["cn"]), (error) => {
      assert.ok(error instanceof Outage && !error.timedOut, error.message);
      return true;
    });
    await connection.close();
  }
});

Deno.test("silence during a TLS handshake is an outage too", async () => {
  await using silent = new SilentServer();
  const keys = { LDAPBINDINGS, LDAPTIMEOUT: "1" };
  const extras = [{ LDAPHOST: silent.url.replace("LDAP", "LDAPS") }, { LDAPSTARTTLS: "ALWAYS" }];
  await Promise.all(extras.map(async (extra) => {
    const { logIn, log } = gate(silent, { ...keys, ...extra });
    assert.match(await logIn("al"), UNREACHABLE);
    assert.match(log(), /did not answer within 1 s/);
  }));
});

Deno.test("LDAPS and StartTLS check the authority and the host's name", async () => {
  await using right = await Slapd.start({ entries, certifies: "IP:127.0.0.1" });
  await using misnamed = await Slapd.start({ entries, certifies: "DNS:directory.example" });
  await using named = await Slapd.start({ entries, certifies: "DNS:localhost" });
  for (const url of ["tlsUrl", "url"]) {
    const over = (server, LDAPCACERT, LDAPHOST = server[url]) =>
      gate(server, { LDAPHOST, LDAPCACERT, LDAPBINDINGS, LDAPSTARTTLS: "always" });
    const before = await right.binds();
    const untrusted = [over(right), over(right, misnamed.authority)];
    untrusted.push(over(misnamed, misnamed.authority), over(named, named.authority));
    for (const { logIn, log } of untrusted) {
      assert.match(await logIn("al"), UNREACHABLE);
      assert.match(log(), /its certificate is not trusted/);
    }
    assert.deepEqual([await right.binds(), await misnamed.binds()], [before, []]);
    const trusted = over(right, right.authority);
    assert.equal(await trusted.logIn("al"), "clerk", trusted.log());
    assert.match(trusted.log(), url === "url" ? /over StartTLS/ : /over TLS/);
    const byName = over(named, named.authority, named[url].replace("127.0.0.1", "localhost"));
    assert.equal(await byName.logIn("al"), "clerk", byName.log());
  }
  assert.doesNotMatch(right.log, /mech=SIMPLE .* ssf=0/);
});

Deno.test("a server without StartTLS gets no password where TLS is needed", async () => {
  await using server = await Slapd.start({ entries });
  const { logIn, log } = gate(server, { LDAPBINDINGS, LDAPSTARTTLS: "ALWAYS" });
  assert.match(await logIn("al"), UNREACHABLE);
  assert.match(log(), /does not offer StartTLS/);
  assert.deepEqual(await server.binds(), []);
});

Deno.test("a port that speaks the other scheme is an outage", async () => {
  await using server = await Slapd.start({ entries, certifies: "IP:127.0.0.1" });
  const swapped = `LDAPS://127.0.0.1:${server.port},LDAP://127.0.0.1:${server.tlsPort}`;
  const keys = { LDAPHOST: `${swapped},${server.url}`, LDAPBINDINGS, LDAPTIMEOUT: "3" };
  const { logIn, log } = gate(server, keys);
  assert.equal(await logIn("al"), "clerk");
  assert.equal(log().match(/cannot use/g).length, 2);
});
