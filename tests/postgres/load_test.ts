import assert from "node:assert/strict";
import { until } from "../support/waiting.ts";
import { importInto, lines, loadWithLateSurprise, onPostgres } from "./support.ts";

const test = onPostgres();

test("each kind of refusal rejects its record, and the first of a key wins", async (box, psql) => {
  await psql(`CREATE DOMAIN code AS varchar(3) CHECK (VALUE <> 'bad');
    CREATE TABLE parent (id int PRIMARY KEY); INSERT INTO parent VALUES (1);
    CREATE TABLE t (id int PRIMARY KEY, n int CHECK (n > 0), p int REFERENCES parent,
      d int REFERENCES parent DEFERRABLE INITIALLY DEFERRED, c code, a inet, q tsquery)
      PARTITION BY RANGE (id);
    CREATE TABLE low PARTITION OF t FOR VALUES FROM (0) TO (100);
    CREATE FUNCTION judge() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      IF NEW.n = 13 THEN RAISE 'unlucky' USING ERRCODE = 'ZZ001'; END IF;
      RETURN CASE WHEN NEW.n = 14 THEN NULL ELSE NEW END; END $$;
    CREATE TRIGGER judge BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION judge()`);
  const bad = [
    ["1,2,1,1,ok,,", /duplicate key/],
    ["2,0,1,1,ok,,", /check constraint/],
    ["3,1,9,1,ok,,", /foreign key constraint "t_p_fkey"/],
    ["4,1,1,9,ok,,", /foreign key constraint "t_d_fkey"/],
    ["5,1,1,1,bad,,", /column c: value for domain code/],
    ["6,1,1,1,long,,", /too many for VARCHAR\(3\)/],
    ["7,1,1,1,ok,nonsense,", /column a: invalid input syntax for type inet/],
    ["8,1,1,1,ok,,a & &", /syntax error in tsquery/],
    ["100,1,1,1,ok,,", /no partition/],
    ["9,13,1,1,ok,,", /unlucky/],
    ["10,14,1,1,ok,,", /trigger of the table discarded/],
  ];
  const rejects = bad.map(([line]) => `${line}\n`).join("");
  box.write("in.csv", `1,1,1,1,ok,10.0.0.1,a\n${rejects}2,5,1,1,ok,,\n`);
  const script = importInto("T", "id n p d c a q");
  const dry = await box.ndlm(script, ["--dry-run"]);
  assert.deepEqual([dry.code, dry.report.rejected], [7, bad.length], dry.stderr);
  assert.equal(await psql("SELECT count(*) FROM t"), "0");
  const { code, report } = await box.ndlm(script, ["-d"]);
  assert.deepEqual([code, report.loaded, report.rejected], [7, 2, bad.length]);
  assert.equal(await psql("SELECT id, n FROM t ORDER BY id"), "1|1\n2|5");
  assert.equal(box.read("in.csv.BAD"), rejects);
  for (const [index, [, reason]] of bad.entries()) {
    assert.match(new RegExp(`line ${index + 2}\\b.*`).exec(box.read("log.ndl"))[0], reason);
  }
});

test("the work for many bad rows stays in step with the input", async (box, psql) => {
  await psql(`CREATE SEQUENCE tries; CREATE TABLE parent AS SELECT 1 AS id;
    ALTER TABLE parent ADD PRIMARY KEY (id);
    CREATE TABLE t (id int PRIMARY KEY, p int REFERENCES parent, try int DEFAULT nextval('tries'))`);
  const line = (n) => n % 100 === 0 ? `${n - 1},1` : n % 173 === 0 ? `${-n},2` : `${n},1`;
  box.write("in.csv", lines(20_000, line));
  const { report } = await box.ndlm(importInto("t", "id p"));
  assert.deepEqual([report.loaded, report.rejected], [19_687, 313]);
  assert.equal(await psql("SELECT count(*), max(p) FROM t"), "19687|1");
  assert.ok(Number(await psql("SELECT last_value FROM tries")) < 8 * 20_000);
});

test("a row may come before its parent in the same table", async (box, psql) => {
  await psql("CREATE TABLE t (id int PRIMARY KEY, boss int REFERENCES t)");
  box.write("in.csv", "1,2\n2,1\n");
  assert.equal((await box.ndlm(importInto("t", "id boss"))).code, 0);
  box.write("in.csv", `3,999\n${lines(60, (n) => `${n + 9},${n < 60 ? n + 10 : 1}`)}1,\n4,3\n`);
  assert.equal((await box.ndlm(importInto("t", "id boss"))).report.loaded, 60);
  assert.equal(box.read("in.csv.BAD"), "3,999\n1,\n4,3\n");
});

test("an error that is not about a row fails the whole run", async (box, psql) => {
  await psql(`CREATE TABLE a (n int); CREATE TABLE t (n int); CREATE SEQUENCE few MAXVALUE 2;
    CREATE TABLE u (n int, id int DEFAULT nextval('few'));
    CREATE FUNCTION shut() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE 'closed'; END $$;
    CREATE TRIGGER shut BEFORE INSERT ON t EXECUTE FUNCTION shut()`);
  box.write("in.csv", "1\n2\n3\n");
  for (const [table, reason] of [["t", /closed/], ["u", /maximum value of sequence/]]) {
    const { code, stderr, report } = await box.ndlm(importInto("a", "n") + importInto(table, "n"));
    assert.deepEqual([code, report.rejected], [6, 0]);
    assert.match(stderr, reason);
  }
  assert.equal(await psql("SELECT count(*) FROM a"), "0");
});

test("load makes a table that needs no quotes, and finds it again", async (box, psql) => {
  const header = `Order Date,Price ($),Price (%),user,xmin,2024,${"é".repeat(40)}`;
  box.write("Sales Q1.csv", `${header}\n2024-01-31,1.50,1e-3,ann,true,7,x\n`);
  assert.match(
    (await box.ok(["guess", "--db", box.db, "Sales Q1.csv"])).stdout,
    /DOUBLE PRECISION/,
  );
  for (let round = 0; round < 2; round++) await box.ok(["load", "--db", box.db, "Sales Q1.csv"]);
  const query = `SELECT order_date, price, price_2, user_, xmin_, _2024, ${"é".repeat(31)}`;
  const row = "2024-01-31|1.50|0.001|ann|t|7|x";
  assert.equal(await psql(`${query} FROM sales_q1`), `${row}\n${row}`);
  await box.ok(["load", "--db", box.db, "--table", 'Stage."Kept"', "Sales Q1.csv"]);
  assert.equal(await psql('SELECT count(*) FROM stage."Kept"'), "1");
});

test("load starts again when a late record changes its guess", loadWithLateSurprise);

test("values keep every digit, and left-out columns get their defaults", async (box, psql) => {
  await psql(`CREATE TABLE t (id int GENERATED ALWAYS AS IDENTITY, n numeric, at timestamp(0),
    twice numeric GENERATED ALWAYS AS (2 * n) STORED)`);
  const long = `${"9".repeat(50)}.${"1".repeat(30)}`;
  box.write("in.csv", `${long},\n1.500,2024-01-01 10:00:00\n1,2024-01-01 10:00:00.5\nx,\n`);
  assert.equal((await box.ndlm(importInto("t", "n at"))).report.rejected, 2);
  assert.equal(await psql("SELECT id, n FROM t"), `1|${long}\n2|1.500`);
});

test("EXPORT and EXECSQL run as they do on a file", async (box, psql) => {
  await psql(`CREATE TABLE t (id int PRIMARY KEY, price numeric(8,2), day date, ip inet);
    INSERT INTO t VALUES (1, 1.5, '2024-02-29', NULL)`);
  box.write("in.csv", "1,2.25,::1\n2,3,10.0.0.1\n3,1.001,::1\n4,1,nonsense\n");
  const upsert = await box.ndlm(`EXECSQL @in.csv { RECORD { CSVFORMAT() }
    SQL { UPDATE t SET price = price + :f2, ip = :f3 WHERE id = :f1; }
    ELSE { INSERT INTO t (id, price, ip) VALUES (:f1, :f2, :f3); } }`);
  assert.deepEqual([upsert.report.loaded, upsert.report.rejected], [2, 2], upsert.stderr);
  const exportOf = (query) => `EXPORT @- { DATEPIC:'dd/mm/yyyy' RECORD { CSVFORMAT() } ${query}; }`;
  const all = await box.ndlm(exportOf("SELECT * FROM t ORDER BY id"), ["-k", "2", "-u"]);
  assert.equal(all.stdout, "1,3.75,29/02/2024,::1\n2,3.00,,10.0.0.1\n", all.stderr);
  const endless = await box.ndlm(exportOf("SELECT generate_series(1, 2e12)"), ["-p", "2"]);
  assert.deepEqual([endless.code, endless.stdout], [0, "1\n2\n"], endless.stderr);
  const deletes = "WITH gone AS (DELETE FROM t RETURNING id) TABLE gone";
  assert.match((await box.ndlm(exportOf(deletes))).stderr, /read-only/);
});

test("Ctrl+C rolls back, and a connection lost in COMMIT is in doubt", async (box, psql) => {
  await psql(`CREATE TABLE t (n int); CREATE TABLE u (n int); CREATE TABLE late (n int);
    CREATE FUNCTION nap() RETURNS trigger LANGUAGE plpgsql AS
      $$ BEGIN PERFORM pg_sleep(100); RETURN NEW; END $$;
    CREATE FUNCTION pass() RETURNS trigger LANGUAGE plpgsql AS
      $$ BEGIN INSERT INTO late VALUES (1); RETURN NEW; END $$;
    CREATE TRIGGER nap BEFORE INSERT ON t FOR EACH ROW EXECUTE FUNCTION nap();
    CREATE TRIGGER pass BEFORE INSERT ON u FOR EACH ROW EXECUTE FUNCTION pass();
    CREATE CONSTRAINT TRIGGER nap AFTER INSERT ON late INITIALLY DEFERRED
      FOR EACH ROW EXECUTE FUNCTION nap()`);
  const sleepers = "FROM pg_stat_activity WHERE wait_event = 'PgSleep'";
  const asleep = async () => await psql(`SELECT count(*) ${sleepers}`) === "1";
  box.write("in.csv", "1\n");
  box.write("t.ndl", importInto("t", "n"));
  const child = box.spawn(["ndlm", "-b", "-u", "--db", box.db, "t.ndl"], { stdin: "null" });
  await until(asleep);
  child.kill("SIGINT");
  const { code, stderr } = await child.output();
  assert.equal(code, 130);
  assert.match(new TextDecoder().decode(stderr), /-u has no effect on PostgreSQL/);
  const running = box.ndlm(importInto("u", "n"));
  await until(asleep);
  await psql(`SELECT pg_terminate_backend(pid) ${sleepers}`);
  const { report, stderr: said } = await running;
  assert.deepEqual([report.status, report.committed, report.inDoubt], ["unknown", null, 1]);
  assert.match(said, /unknown whether the server committed/);
  assert.doesNotMatch(said, /rolled back|Nothing was committed/);
});
