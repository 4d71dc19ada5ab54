import assert from "node:assert/strict";
import { Nserv } from "../support/nserv.ts";
import { test } from "../support/sandkit.ts";
import { checkCases, ENDLESS, testBothWays } from "./support.ts";

const COUNT = "SELECT count(*) AS n FROM t;";
const count = (rows) => `n\n-\n${rows}\n`;

testBothWays("sessions keep their own transactions and limits", async (box, { connect }) => {
  const unconnected = (stdin, flags) => box.run(["nisqlm", ...flags], { stdin });
  const { lastWords } = await checkCases(unconnected, [
    ["help;", /^CONNECT .*^DISCONNECT .*^DURATION .*^HELP;.*^USE /ms],
    ["SELECT 1;", "", /08003.*There is no current session/s],
    ["CONNECT local test dba;", "", /Write it as: CONNECT 'connection'/],
    [
      `${connect} CREATE TABLE t (a INT); COMMIT WORK;`,
      "",
      /^Session 1: .*\nCREATE TABLE\nCOMMIT\n$/,
    ],
    [connect, "", /CONNECT is a command of Session mode/],
    [`.SESS ${connect}\n${COUNT}`, count(0), /^Session 2: /],
    [`.SESS USE 1\nINSERT INTO t VALUES (1);\n.sess use 2;\n${COUNT}`, count(0)],
    [`.SESS USE 1\nCOMMIT;\n.SESS USE 2\n${COUNT}`, count(1)],
    [`.SESS\n.SQL ${COUNT}\n${COUNT}`, count(1), /SELECT is not a command of Session mode/],
    ["USE 3; DURATION -1; DURATON 1;", "", /no session 3.*DURATION minutes.*you mean DURATION/s],
    [
      `DURATION 0.005;\n.SQL\n${ENDLESS}`,
      "",
      /^Error state 57014\..*\n.*DURATION of 0.005 minutes.*\n$/,
    ],
    [`.INTERVAL ${ENDLESS}`, "", /57014/],
    [`.EXPORT { ${ENDLESS} } INTO 'never' ESCAPE 'a' 'b' 'c' 'd'`, "", /57014/],
    [
      `.SESS DURATION .00001; USE 1\n${COUNT} SELECT max(range) > 0 FROM range(30000000);`,
      /true\n$/,
    ],
    [`.SESS USE 2; DURATION 0\n${COUNT}`, count(1)],
    ["DELETE FROM t; FROM nope;", "", /42P01(?!.*aborted)/s],
    ["SELECT 'x'::INT;", "", /22P02.*transaction is aborted/s],
    [`COMMIT; ${COUNT}`, count(1), /40000.*Nothing was committed/s],
    [
      "INSERT INTO t VALUES ('x'); COMMIT; ROLLBACK;",
      "",
      /22P02(?!.*aborted).*\nCOMMIT\nROLLBACK\n$/s,
    ],
    [`.SESS ${connect.repeat(8)}`, "", /Session 10: .*\n$/],
    [`.SESS ${connect}`, "", /already 10 sessions/],
    [`${COUNT} PRAGMA version;\n.SESS DISCONNECT`, /^/, /row\nSession 10 is disconnected\.\n$/],
    [COUNT, "", /no current session\. The open ones are 1, 2, .*9;/],
    [".SESS USE 3\nDELETE FROM t;\n.SESS DISCONNECT 3;", "", /session 3 was rolled back/],
    [`.SESS DISCONNECT all\n.STATS`, /CONNECTIONS:\n$/, /^(Session \d is disconnected\.\n){8}$/],
    [`.SESS ${connect}\n${COUNT} DROP TABLE t;`, count(1), /^Session 1: /],
  ]);
  assert.match(lastWords, /^The open transaction of session 1 was rolled back/);
  assert.equal(box.exists("never"), false);
});

test("passwords log in, and reach neither messages nor the log", async (box) => {
  await using server = await Nserv.startWithIni(box);
  const stdin = `CREATE AUTHORIZATION ann
      /Hush1;
    CREATE TABLE t (a VARCHAR(3)); CREATE TABLE hidden (a INT); GRANT SELECT ON t TO ann; COMMIT;
    ALTER AUTHORIZATION ann SET PASSWORD 'Hush2' oops;
    CREATE AUTHORIZATON bob/Hush3;
    CONECT 'local' 'test' 'bob/Hush4';
    .SESS CONNECT 'local' 'test' 'ann/Hush5'
    .SESS CONNECT '${server.url("ann", "Hush6")}'
    .SESS CONNECT 'local' 'test' 'ANN/Hush1'
    .TABLES
    .DESCRIBE public.t`;
  const { stdout, stderr } = await box.run(["nisqlm", "-o1", "local", "test", "dba"], { stdin });
  assert.equal(stderr.match(/^Error state (42601|28P01)/gm).length, 5, stderr);
  assert.match(stderr, /Session 2: local@test/);
  assert.match(stdout, /-\nPUBLIC \| t +\| table\n\n.*VARCHAR\(3\)/s);
  assert.match(box.read("inter.out"), /SQL:\d+> \.SESS CONNECT 'local' 'test' 'ANN\/\*\*\*'\n/);
  assert.doesNotMatch(stdout + stderr + box.read("inter.out"), /Hush/i);

  const login = (password) => ["nisqlm", "-e1", "local", "test", `ann/${password}`];
  assert.equal((await box.run(login("Hush1"), { stdin: "SELECT 1;" })).code, 0);
  const refused = await box.run(login("hush1"), { stdin: "SELECT 1;" });
  assert.match(refused.stderr, /^Error state 28P01\. Invalid authorization.*SESS:1>/s);
  assert.equal(refused.code, 5);
});
