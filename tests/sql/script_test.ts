import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { SANDKIT, test } from "../support/sandkit.ts";

const script = (box, stdin) => box.run(["sql", "--db", box.db, "--format", "csv"], { stdin });

/** A shell whose input stays open. `send` resolves once the output shows `expected`. */
function converse(box) {
  const child = box.spawn(["sql", "--db", box.db, "--format", "csv"]);
  const input = child.stdin.getWriter();
  const output = child.stdout.pipeThrough(new TextDecoderStream()).getReader();
  const send = async (sql, expected = "") => {
    await input.write(Buffer.from(`${sql}\n`));
    for (let seen = ""; !seen.includes(expected);) {
      const { done, value } = await output.read();
      assert.ok(!done, `The shell ended before it printed ${expected}`);
      seen += value;
    }
  };
  const end = async (signal) => {
    if (signal) {
      child.kill(signal);
      await child.status;
    }
    await input.close();
    const stderr = await new Response(child.stderr).text();
    await output.cancel();
    return { stderr, code: (await child.status).code };
  };
  return { send, end };
}

test("an argument may hold several statements; counts go to standard error", async (box) => {
  const sql = "-- set up\nCREATE TABLE t (a TEXT); INSERT INTO t VALUES (';'), ('b'); FROM t";
  assert.deepEqual(await box.run(["sql", "--db", box.db, sql]), {
    code: 0,
    stdout: "a\n-\n;\nb\n",
    stderr: "INSERT: 2 rows\n",
  });
});

test("the first error stops a script, names its line and keeps what was committed", async (box) => {
  const result = await script(
    box,
    "CREATE TABLE t (a INT);\r\nINSERT INTO t VALUES (1);\r\n-- next\r\nSELECT\r\n nope FROM t;\r\nDELETE FROM t;",
  );
  assert.equal(result.code, 6);
  assert.match(result.stderr, /line 4: .*nope/s);
  assert.deepEqual(await box.rows("FROM t"), [[1]]);
});

test("a transaction left open is rolled back, and the user is told", async (box) => {
  const result = await script(
    box,
    "BEGIN; CREATE TABLE t AS SELECT 1 a; COMMIT; BEGIN; DELETE FROM t",
  );
  assert.equal(result.code, 0);
  assert.match(result.stderr, /rolled back/);
  assert.deepEqual(await box.rows("FROM t"), [[1]]);
});

test("a mistyped path is an error that leaves no file", async (box) => {
  for (const sql of ["SELECT 1", "BEGIN; SELECT 1; COMMIT", "BEGIN", "DELETE FROM t"]) {
    const { code, stderr } = await script(box, sql);
    assert.deepEqual([code, [...Deno.readDirSync(box.dir)]], [5, []], sql);
    assert.match(stderr, /test\.db/);
  }
});

test("a slow stream can begin a transaction before it creates the database", async (box) => {
  const shell = converse(box);
  await shell.send("BEGIN;\n.SYSTEM echo waiting", "waiting");
  assert.equal(box.exists(box.db), false);
  await shell.send(
    "CREATE TABLE t (a INT); ROLLBACK; SELECT count(*) n FROM duckdb_tables() WHERE table_name = 't';",
    "n\n0\n",
  );
  assert.deepEqual(await shell.end(), { stderr: "", code: 0 });
});

test("readers share a file, and a reader can go on to write", async (box) => {
  await box.sql(
    "CREATE TABLE t AS SELECT 7 a; CREATE SEQUENCE s; CREATE MACRO ticket() AS nextval('s')",
  );
  assert.deepEqual(await box.rows("SELECT ticket()"), [[1]]);
  const shell = converse(box);
  await shell.send("FROM t;", "7");
  assert.deepEqual(await box.rows("FROM t"), [[7]]);
  await shell.send("UPDATE t SET a = 8; FROM t;", "8");
  assert.deepEqual(await shell.end(), { stderr: "", code: 0 });
});

test("Ctrl+C ends a script with 130, in a query or waiting for input", async (box) => {
  for (const last of ["SELECT max(hash(range)) FROM range(1000000000000);", ""]) {
    const shell = converse(box);
    await shell.send(`BEGIN; CREATE TABLE t (a INT); SELECT 'ready'; ${last}`, "ready");
    const { code, stderr } = await shell.end("SIGINT");
    assert.equal(code, 130);
    assert.match(stderr, /rolled back/);
  }
});

test("UTF-16 is read, and damaged input is refused at its line", async (box) => {
  const utf16 = Buffer.from("\ufeffCREATE TABLE t AS SELECT 'é😀' a;\r\nFROM t;\r\n", "utf16le");
  assert.equal(await box.sql(utf16), "a\né😀\n");
  const damaged = [
    [Buffer.from("\nUPDATE t SET a = 'é';", "latin1"), /line 2: it is not valid UTF-8/],
    ["DELETE FROM t\0 WHERE false;", /line 1: it holds a NUL/],
    ["DELETE FROM t\n/* WHERE false;", /comment that opens at line 2 is never closed/],
  ];
  for (const [input, message] of damaged) {
    const { code, stderr } = await script(box, input);
    assert.equal(code, 6);
    assert.match(stderr, message);
  }
  assert.deepEqual(await box.rows("FROM t"), [["é😀"]]);
});

test("only .SYSTEM reaches the operating system, and .EXIT leaves", async (box) => {
  const left = await script(
    box,
    ".system echo one; cat\n.SYSTEM echo two\n.exit\n.SYSTEM echo three",
  );
  assert.deepEqual(left, { code: 0, stdout: "one\ntwo\n", stderr: "" });
  const unknown = await script(box, "\n.touch made");
  assert.match(unknown.stderr, /line 2: There is no command \.touch/);
  assert.deepEqual([unknown.code, box.exists("made")], [6, false]);
  const failed = await script(box, ".SYSTEM exit 3\n.SYSTEM echo after");
  assert.deepEqual([failed.code, failed.stdout], [6, ""]);
});

test("a bad command line is exit code 1", async (box) => {
  assert.equal((await box.run(["sql", "SELECT 1"])).code, 1);
  assert.equal((await box.run(["sql", "--db", box.db, "--format", "xml", "SELECT 1"])).code, 1);
});

test("an argument that is not UTF-8 is refused", async (box) => {
  const line = `"$@" "$(printf "CREATE TABLE t AS SELECT 'caf\\351'")"`;
  const args = ["-c", line, "sh", ...SANDKIT, "sql", "--db", box.db];
  const { code, stderr } = await new Deno.Command("sh", { args, cwd: box.dir }).output();
  assert.match(new TextDecoder().decode(stderr), /not UTF-8/);
  assert.deepEqual([code, box.exists(box.db)], [1, false]);
});
