import assert from "node:assert/strict";
import { test } from "../support/sandkit.ts";
import { testBothWays } from "./support.ts";

const SET_UP = "CREATE TABLE t AS SELECT 5 AS a; CREATE AUTHORIZATION w; COMMIT;";
const WARNS = "REVOKE SELECT ON t FROM w;";

testBothWays("each flag does what the manual says", async (box, { nisqlm }) => {
  const plain = await nisqlm(`${SET_UP}\n.SESS\n.SQL\nFROM nope; ${WARNS} FROM t;\n.EXIT\nFROM t;`);
  assert.deepEqual([plain.code, plain.stdout, box.exists("inter.out")], [0, "a\n-\n5\n", false]);
  const prompts = "SQL:1 SQL:2 SQL:3 SQL:4 SESS:1 SQL:5 SQL:6 SQL:7 SQL:8";
  assert.equal(plain.stderr.match(/^\w+:\d+(?=> )/gm).join(" "), prompts);
  assert.match(
    plain.stderr,
    /^Error state 42P01\. Syntax error or access rule violation\n.*^Warning/ms,
  );

  box.write("inter.out", "from before");
  const flags = ["-e1", "-p0", "-t0", "-w0", "-o1"];
  const logged = await nisqlm(
    `FROM nope; ${WARNS} FROM t;\n.OUTPUT\nSELECT 6;\n.OUTPUT\n.echo seven`,
    flags,
  );
  assert.deepEqual([logged.code, logged.stdout], [6, "5\n6\nseven\n"]);
  assert.doesNotMatch(logged.stderr, /SQL:|Warning/);
  assert.match(
    box.read("inter.out"),
    /^FROM nope;\nError state 42P01.*\nFROM t;\n5\n1 row\n\.OUTPUT\n\.echo seven\nseven\n/s,
  );

  const script = ".OUTPUT\nFROM t; DELETE FROM t; FROM nope; COMMIT;";
  const quit = await nisqlm(script, ["-d0", "-q1", "-e", "1", "-f", "my log.txt"]);
  assert.deepEqual([quit.code, quit.stdout], [6, "a\n-\n1 row\n"]);
  assert.match(box.read("my log.txt"), /^SQL:2> FROM t;\n.*Stopped at line 2.*rolled back/s);

  const bare = await nisqlm("SELECT a, repeat('y', 50) FROM t;", [
    "-p",
    "-t",
    "-e",
    "--format",
    "csv",
  ]);
  assert.deepEqual(bare, { code: 0, stdout: `5,${"y".repeat(50)}\n`, stderr: "1 row\n" });
});

test("a failed start leads to Session mode, and -e1 tells its kind", async (box) => {
  const start = (...args) => box.run(["nisqlm", ...args], { stdin: "SELECT 1;" });
  box.write("text.db", "not a database");
  const starts = [[4, "local", "test", "dba"], [1, "local", "dba/Hush1"], [5, "--db", "text.db"]];
  for (const [code, ...args] of starts) {
    const result = await start("-e1", ...args);
    assert.match(result.stderr, /^Error state .*\n.*\nSESS:1> (?!.*Hush)/s);
    assert.equal(result.code, code);
  }
  const quit = await start("-q1", "-e0", "--db", "text.db");
  assert.deepEqual([quit.code, quit.stderr.includes("SESS")], [0, false]);
  assert.equal((await start("-d2")).code, 1);
  await start("-o1", "-f", "text.db", "--db", "text.db");
  assert.equal(box.read("text.db"), "not a database");
});

test("-l lists the public databases, and -h and -? the flags", async (box) => {
  assert.equal((await box.run(["nisqlm", "-l", "-e1"])).code, 4);
  box.write(
    "nucleus.ini",
    "[DATABASE open]\nODDBPublic=TRUE\n[DATABASE shut]\nODDBPublic=FALSE\n[DATABASE plain]\n" +
      "[database Also]\noddbpublic = true\n",
  );
  assert.equal((await box.ok(["nisqlm", "-l"])).stdout, "open\nAlso\n");
  for (const flag of ["-h", "-?"]) {
    const { stdout } = await box.ok(["nisqlm", flag]);
    for (const letter of "defhlopqtw") assert.match(stdout, new RegExp(`^ +-${letter}\\b`, "m"));
  }
});

testBothWays(
  "an endless result starts at once, and ends quietly",
  async (box, { nisqlm, login }) => {
    await nisqlm(SET_UP);
    const child = box.spawn(["nisqlm", "-p0", "-e1", ...login]);
    await new Blob(["FROM range(1000000000000); FROM t;"]).stream().pipeTo(child.stdin);
    for await (const _ of child.stdout) break;
    assert.deepEqual([await new Response(child.stderr).text(), (await child.status).code], ["", 0]);
  },
);

test("a login in the wrong place does not show its password", async (box) => {
  const login = "dba/swordfish";
  const slips = [
    ["nisqlm", "-e1", login, "local", "test"],
    ["nisqlm", "-e1", "local", login, "test"],
    ["ndlm", "-b", "local", login, "test", "job.ndl"],
    ["ndlm", "-b", "job.ndl", "local", "test", login],
  ];
  for (const args of slips) {
    const { code, stderr } = await box.run(args);
    assert.match(stderr, /login comes third|script after the login/);
    assert.doesNotMatch(stderr, /swordfish/);
    assert.equal(code, 1);
  }
});
