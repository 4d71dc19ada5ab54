// Archives that are written during a load.
import assert from "node:assert/strict";
import { sqliteSource } from "../odbc/support.ts";
import { test } from "../support/sandkit.ts";
import { archivesAndDrafts, expect, readIndependently, rowsIn } from "./support.ts";

const script = (options, { input = "in.txt", table = "t" } = {}) =>
  `IMPORT @${input} { ${options} RECORD { a *, b *\\n } ${table} { b b  a a } }`;
const PLAIN = "CREATE TABLE t (a INTEGER, b VARCHAR(3))";
const BOTH_ROWS = [[1, "x"], [2, "y"]];

test("SCTFILE writes the table and the archive, and LOAD:NO only the archive", async (box) => {
  await box.sql(`${PLAIN}; INSERT INTO t VALUES (0, 'old')`);
  box.write("in.txt", "1,x\nbad,z\n2,y\n");
  await expect(7, box, script("SCTFILE:@dry.sct"), ["--dry-run"]);
  await expect(7, box, script("SCTFILE:@both.sct"));
  const { report } = await expect(7, box, script("SCTFILE:@only.sct LOAD:NO"));
  assert.deepEqual([report.read, report.loaded, report.rejected], [3, 2, 1]);
  assert.deepEqual(archivesAndDrafts(box), ["both.sct", "only.sct"]);
  assert.deepEqual(await rowsIn(box, "both.sct"), BOTH_ROWS);
  assert.deepEqual(await rowsIn(box, "only.sct"), BOTH_ROWS);
  assert.deepEqual(await box.rows("FROM t"), [[0, "old"], ...BOTH_ROWS]);
});

test("the archive has the table's defaults, and none of the rows that it refused", async (box) => {
  await box.sql(`CREATE SEQUENCE s; CREATE TABLE t (id INTEGER DEFAULT nextval('s'),
      a INTEGER PRIMARY KEY CHECK (a < 10), b VARCHAR, u UUID DEFAULT uuid(), twice AS (a * 2));
    INSERT INTO t (a) VALUES (1)`);
  box.write("in.txt", "1,old key\n2,x\n2,again\n11,check\n3,y\n");
  box.write("more.txt", "3,again\n4,z\n");
  await expect(7, box, script("SCTFILE:@t.sct") + script("SCTFILE:@t.sct", { input: "more.txt" }));
  const rows = await rowsIn(box, "t.sct");
  assert.deepEqual(rows.map(([, a]) => a), [2, 3, 4]);
  assert.deepEqual(rows, await box.rows("FROM t WHERE a > 1"));
  const { stderr } = await expect(1, box, script("SCTFILE:@t.sct LOAD:NO"));
  assert.match(stderr, /default of column id.*needs the database.*DDLFILE/);
});

test("only a load's own rows are read back from a table of many row groups", async (box) => {
  await box.sql(`CREATE TABLE t (a INTEGER, b VARCHAR, c INTEGER DEFAULT 7);
    INSERT INTO t SELECT -1, 'old', 0 FROM range(130000)`);
  box.write("in.txt", "1,x\n".repeat(250_000));
  box.write("more.txt", "2,y\n".repeat(130_000));
  await expect(0, box, script("SCTFILE:@1.sct") + script("SCTFILE:@2.sct", { input: "more.txt" }));
  const summary = (name) => `SELECT *, count(*) FROM read_sct('${name}') GROUP BY ALL;`;
  assert.deepEqual(await box.rows(summary("1.sct") + summary("2.sct")), [
    [1, "x", 7, 250_000],
    [2, "y", 7, 130_000],
  ]);
});

test("DDLFILE needs no database, and its constraints reject records", async (box) => {
  box.write(
    "t.sql",
    `CREATE TABLE shop.t (a INTEGER UNIQUE, b CHAR(1) NOT NULL CHECK (b <> 'q'),
    c VARCHAR DEFAULT 'none');\nCOMMIT WORK;`,
  );
  box.write("in.txt", "1,x\n1,w\n3,q\n4,long\n2,y\n");
  box.write("job.ndl", script("SCTFILE:@t.sct DDLFILE:@t.sql", { table: "shop.t" }));
  Deno.mkdirSync(box.path("scratch"));
  const env = { TMPDIR: box.path("scratch") };
  const { code, stderr } = await box.run(["ndlm", "-b", "job.ndl"], { env });
  assert.equal(code, 7, stderr);
  assert.match(stderr, /5 read, 2 archived, 3 rejected/);
  assert.equal(box.read("in.txt.BAD"), "1,w\n3,q\n4,long\n");
  assert.deepEqual(await rowsIn(box, "t.sct"), [[1, "x", "none"], [2, "y", "none"]]);
  assert.deepEqual([...Deno.readDirSync(env.TMPDIR)], []);

  box.write("t.sql", "CREATE TABLE u (a INTEGER);\n\nCREATE TABEL t (a INTEGER);");
  assert.match((await box.run(["ndlm", "-b", "job.ndl"])).stderr, /t.sql, line 3: /);
});

test("[DCL] beats the script, and no setting is ignored", async (box) => {
  await box.sql(PLAIN);
  box.write("in.txt", "1,x\n2,y\n");
  box.write("t.sql", "CREATE TABLE t (a SMALLINT, b VARCHAR(3))");
  const refusals = [
    ["LOAD:NO", /LOAD:NO would send the rows nowhere/],
    ["DDLFILE:@t.sql", /DDLFILE .*there is no archive/],
    ["SCTFILE:@t.sct DDLFILE:@t.sql", /column a is SMALLINT in t.sql but INTEGER in the database/],
    ["SCTFILE:@in.txt", /this run reads it/],
    ["SCTFILE:@t.sct.gz", /Name a plain file/],
  ];
  for (const [options, message] of refusals) {
    assert.match((await expect(1, box, script(options))).stderr, message);
  }
  box.write("nucleus.ini", "[DCL]\nSCTFile=ini.sct\nLoad=No\nDDL=t.sql\n");
  await expect(0, box, script("SCTFILE:@script.sct LOAD:YES"));
  assert.deepEqual(archivesAndDrafts(box), ["ini.sct"]);
  assert.equal((await readIndependently(box, "ini.sct")).columns[0].type, "SMALLINT");
  assert.deepEqual(await box.rows("SELECT count(*) FROM t"), [[0]]);
  box.write("nucleus.ini", "[DCL]\nLoad=perhaps\n");
  assert.match((await expect(4, box, script(""))).stderr, /line 2: Load must be YES or NO/);
});

test("a failed or killed load leaves the older archive as it was", async (box) => {
  await box.sql(PLAIN);
  box.write("t.sct", "older");
  box.write("in.txt", "1,x\nbad,z\n2,y\n");
  for (const [options, flags] of [["", []], ["", ["-c"]], ["LOAD:NO", ["-c"]]]) {
    const job = script(`SCTFILE:@t.sct ${options}`);
    const { report } = await expect(6, box, job, ["--max-errors", "0", ...flags]);
    assert.equal(report.committed, flags.length > 0 && !options);
    assert.deepEqual(archivesAndDrafts(box), ["t.sct"]);
  }
  box.write("job.ndl", script("SCTFILE:@t.sct", { input: "-" }));
  for (const signal of ["SIGINT", "SIGKILL"]) {
    const env = { TMPDIR: box.dir };
    const child = box.spawn(["ndlm", "-b", "--db", box.db, "job.ndl"], { env });
    const input = child.stdin.getWriter();
    await input.write(new TextEncoder().encode("1,x\n".repeat(1_000_000)));
    child.kill(signal);
    assert.equal((await child.output()).code, signal === "SIGINT" ? 130 : 137);
    await input.close().catch(() => {});
    const visible = (name) => signal === "SIGINT" || !name.startsWith(".");
    assert.deepEqual(archivesAndDrafts(box).filter(visible), ["t.sct"]);
  }
  assert.equal(box.read("t.sct"), "older");
});

test("load --sct works with and without a database, and when its guess changes", async (box) => {
  box.write("a.csv", "n,v\n1,x\n");
  box.write("b.csv", "v;n\ny;2\n");
  await box.ok(["load", "a.csv", "b.csv", "--table", "t", "--sct", "t.sct", "--db", box.db]);
  assert.deepEqual(await rowsIn(box, "t.sct"), [[1n, "x"], [2n, "y"]]);
  assert.deepEqual(await box.rows("FROM t"), BOTH_ROWS);

  box.write("late.csv", `n,v\n${"123456789,abcdefghijklmnopqrstuvwxyz\n".repeat(200_000)}x1,y\n`);
  await box.ok(["load", "late.csv", "--sct", "late.sct"]);
  assert.match(box.read("log.ndl"), /starts again/);
  const rows = await rowsIn(box, "late.sct");
  assert.deepEqual([rows.length, rows[0][0], rows.at(-1)], [200_001, "123456789", ["x1", "y"]]);
  await box.ok(["load", "a.csv", "--sct", "dry.sct", "--dry-run"]);
  assert.deepEqual(archivesAndDrafts(box), ["late.sct", "t.sct"]);
});

test("ODBCIMPORT writes an archive", async (box) => {
  const dsn = sqliteSource(box, `${PLAIN}; INSERT INTO t VALUES (1, 'x'), (2, 'y')`);
  box.write("t.sql", PLAIN);
  const options = "SCTFILE:@t.sct DDLFILE:@t.sql";
  box.write(
    "job.ndl",
    `ODBCIMPORT { ${options} DSNSTR { ${dsn} } SELECT * FROM t; t { a a b b } }`,
  );
  await box.ok(["ndlm", "-b", "job.ndl"]);
  assert.deepEqual(await rowsIn(box, "t.sct"), BOTH_ROWS);
});
