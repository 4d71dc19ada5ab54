// What a user without privileges is refused, and what such a user can still do.
import assert from "node:assert/strict";
import { accessTest, DENIED, fails, load, startLoad } from "./support.ts";

const SETUP = `
  CREATE AUTHORIZATION ann/'ann-password' DEFAULT SCHEMA ann; CREATE AUTHORIZATION bob DEFAULT SCHEMA bob;
  CREATE TABLE pay (id INT PRIMARY KEY, amount INT); INSERT INTO pay VALUES (1, 4711), (2, 12);
  CREATE TABLE inbox (id INT PRIMARY KEY, note TEXT); GRANT INSERT ON inbox TO ann;
  CREATE TABLE rates (id INT PRIMARY KEY, rate INT); GRANT SELECT ON rates TO ann;
  CREATE VIEW all_pay AS FROM pay; CREATE VIEW constant AS SELECT 4711 AS pin;
  CREATE VIEW low_pay AS FROM pay WHERE amount < 100; GRANT SELECT ON low_pay TO ann;
  CREATE MACRO top_pay() AS (SELECT max(amount) FROM pay); CREATE MACRO pays() AS TABLE FROM pay;
  CREATE MACRO any_table(t) AS TABLE FROM query_table(t); CREATE SEQUENCE tickets;
  CREATE TABLE bob.diary (entry TEXT); CREATE TABLE ann.mine (id INT PRIMARY KEY, amount INT);
  ATTACH ':memory:' AS other; CREATE TABLE other.t AS SELECT 1 AS n`;

const READS = [
  "SELECT * FROM pay",
  'FROM sandkit_db."public"."PAY"',
  "FROM 'pay'",
  "FROM E'p\\x61y'",
  "TABLE bob.diary",
  "SELECT count(*) FROM pay",
  "SELECT max(amount) FROM pay",
  "SELECT 1 FROM pay WHERE amount > 9999",
  "FROM pay LIMIT 0",
  "FROM mine JOIN pay USING (id)",
  "FROM mine, LATERAL (FROM pay)",
  "SELECT (SELECT amount FROM pay LIMIT 1)",
  "FROM mine WHERE EXISTS (FROM pay)",
  "FROM mine UNION FROM pay",
  "WITH c AS (FROM pay) FROM c",
  "WITH pay AS (FROM pay) FROM pay",
  "WITH pay AS (FROM pay) FROM pay, low_pay",
  "WITH pay AS (FROM pay) PIVOT pay ON amount",
  "FROM all_pay",
  "FROM constant",
  "FROM low_pay, pay",
  "FROM low_pay, all_pay",
  "FROM low_pay, pays()",
  "FROM low_pay, query_table('pay')",
  "SELECT top_pay()",
  "FROM pays()",
  "FROM any_table('pay')",
  "FROM query_table('p' || 'ay')",
  "FROM query_table(['pay'])",
  "FROM query('FROM pay')",
  "FROM query('FROM query(''FROM pay'')')",
  "FROM histogram(pay, amount)",
  "CALL query_table('pay')",
  "FROM json_execute_serialized_sql(json_serialize_sql('FROM pay'))",
  "SELECT json_serialize_plan('FROM pay')",
  "SELECT stats(amount) FROM low_pay",
  "INSERT INTO mine SELECT * FROM pay",
  "UPDATE mine SET amount = pay.amount FROM pay",
  "DELETE FROM mine USING pay",
  "MERGE INTO mine USING pay USING (id) WHEN NOT MATCHED THEN INSERT",
  "INSERT INTO mine VALUES (1, 1) ON CONFLICT DO UPDATE SET amount = top_pay()",
  "FROM inbox",
  "INSERT INTO inbox VALUES (1, 'a') RETURNING *",
  "INSERT INTO inbox VALUES (1, 'a') ON CONFLICT DO NOTHING",
  "INSERT INTO inbox SELECT id + 1, note FROM inbox",
  "PIVOT inbox ON note",
  "CREATE TABLE copied AS FROM pay",
  "CREATE TEMP TABLE copied AS FROM inbox",
  "CREATE VIEW copied AS FROM pay",
  "CREATE VIEW copied AS FROM inbox",
  "CREATE MACRO copied() AS TABLE FROM pay",
  "CREATE TYPE copied AS ENUM (SELECT amount::TEXT FROM pay)",
  "CREATE TABLE copied (n INT DEFAULT top_pay())",
  "CREATE TABLE copied (n INT CHECK (n < top_pay()))",
  "CREATE TABLE copied (n INT REFERENCES pay)",
  "CREATE TABLE copied (n INT REFERENCES inbox)",
  "ALTER TABLE mine ADD COLUMN n INT DEFAULT top_pay()",
  "CREATE SCHEMA s AUTHORIZATION DBA CREATE VIEW v AS FROM PUBLIC.pay GRANT SELECT ON v TO ann",
  "PIVOT pay ON amount",
  "UNPIVOT pay ON amount",
  "EXPLAIN FROM pay",
  "EXPLAIN (ANALYZE, FORMAT json) FROM pay",
  "SET VARIABLE v = (SELECT max(amount) FROM pay)",
  "SET TimeZone = top_pay()",
  "PREPARE p AS FROM pay",
  "DESCRIBE pay",
  "SHOW pay",
  "FROM (DESCRIBE FROM pay)",
  "SUMMARIZE pay",
  "SELECT no_such_column FROM pay",
  "FROM pragma_table_info('pay')",
];

const CHANGES = [
  "INSERT INTO pay VALUES (3, 3)",
  "UPDATE pay SET amount = 0",
  "DELETE FROM pay",
  "TRUNCATE pay",
  "INSERT INTO rates VALUES (1, 1)",
  "INSERT INTO rates DEFAULT VALUES",
  "INSERT INTO rates BY NAME SELECT 1 AS id",
  "INSERT OR IGNORE INTO rates VALUES (1, 1)",
  "WITH c AS (FROM mine) INSERT INTO rates FROM c",
  "UPDATE rates SET rate = 0",
  "DELETE FROM rates",
  "TRUNCATE rates",
  "MERGE INTO rates USING mine USING (id) WHEN MATCHED THEN UPDATE",
  "MERGE INTO rates USING mine USING (id) WHEN NOT MATCHED THEN INSERT",
  "MERGE INTO rates USING mine USING (id) WHEN NOT MATCHED BY SOURCE THEN DELETE",
  "INSERT INTO rates FROM (PIVOT mine ON id)",
  "EXPLAIN ANALYZE INSERT INTO rates VALUES (1, 1)",
  "UPDATE inbox SET note = ''",
  "DELETE FROM inbox",
  "WITH inbox AS (SELECT 1) DELETE FROM PUBLIC.inbox",
  "INSERT OR REPLACE INTO inbox VALUES (1, 'a')",
  "MERGE INTO inbox USING mine USING (id) WHEN MATCHED THEN DELETE",
  "EXPLAIN ANALYZE DELETE FROM inbox",
  "EXPLAIN ANALYZE DROP TABLE pay",
  "PREPARE p AS DELETE FROM inbox",
  "DROP TABLE pay",
  "DROP VIEW IF EXISTS low_pay",
  "DROP MACRO TABLE pays",
  "DROP SEQUENCE tickets",
  "DROP SCHEMA bob CASCADE",
  "CREATE OR REPLACE SCHEMA bob",
  "ALTER TABLE pay RENAME TO mine2",
  "ALTER TABLE pay ALTER amount TYPE VARCHAR(3)",
  "CREATE OR REPLACE TABLE PUBLIC.pay (n INT)",
  "CREATE TABLE bob.planted (n INT)",
  "CREATE TABLE main.planted (n INT)",
  "CREATE DOMAIN bob.planted AS INT",
  "CREATE UNIQUE INDEX planted ON pay (amount)",
  "COMMENT ON COLUMN pay.amount IS 'x'",
  "SELECT nextval('tickets')",
  "SELECT nextval('tick' || 'ets')",
  "GRANT SELECT ON pay TO ann",
  "GRANT INSERT ON inbox TO bob",
  "GRANT OWNER ON SCHEMA bob TO ann",
  "GRANT DBA TO ann",
  "CREATE AUTHORIZATION eve",
  "ALTER AUTHORIZATION bob SET PASSWORD 'x'",
  "DROP AUTHORIZATION bob",
];

/** FILE stands for a CSV file of the test's own, and DIR for its folder. */
const SERVER = [
  "FROM read_csv('FILE')",
  "SELECT no_such_column FROM read_csv('FILE')",
  "FROM system.main.\"READ_TEXT\"('FILE')",
  "FROM\u00a0read_text('FILE')",
  "CALL read_blob('FILE')",
  "FROM read_xlsx('FILE')",
  "FROM glob('DIR/*')",
  "FROM 'FILE'",
  'SELECT no_such_column FROM mine, "FILE"',
  "FROM $$FILE$$",
  "FROM 'DIR/missing.csv'",
  "FROM private.csv",
  "DESCRIBE 'FILE'",
  "SUMMARIZE 'FILE'",
  "PIVOT 'FILE' ON pin",
  "FROM query_table('FILE')",
  "FROM query('FROM ''FILE''')",
  "CREATE VIEW v AS FROM 'FILE'",
  "CREATE MACRO m(f) AS TABLE FROM read_text(f)",
  "COPY mine FROM 'FILE'",
  "COPY mine TO 'DIR/out.csv'",
  "COPY (FROM pay) TO 'DIR/out.csv'",
  "EXPORT DATABASE 'DIR/out'",
  "IMPORT DATABASE 'DIR'",
  "ATTACH 'DIR/new.db'",
  "DETACH other",
  "FROM other.t",
  "CREATE TABLE other.main.planted (n INT)",
  "FROM sandkit_load_1.main.batches",
  "LOAD json",
  "FROM duckdb_extensions()",
  "CREATE SECRET s (TYPE http)",
  "FROM duckdb_secrets()",
  "CHECKPOINT",
  "CALL checkpoint()",
  "SET threads = 1",
  "SET GLOBAL TimeZone = 'UTC'",
  "RESET memory_limit",
  "PRAGMA database_list",
  "SELECT current_setting('temp_directory')",
  "SELECT getenv('HOME')",
  "FROM system.main.duckdb_settings()",
  "FROM pragma_storage_info('mine')",
  "FROM pragma_database_size()",
  "FROM duckdb_table_sample('pay')",
  "FROM duckdb_logs",
  "SELECT write_log('x')",
  "FROM sandkit_access.users",
  "DELETE FROM sandkit_access.grants",
  "CREATE TEMP MACRO json_serialize_plan(s) AS '{}'",
  "CREATE MACRO lower(s) AS s",
  "CREATE TEMP MACRO top_pay() AS 1",
  "CREATE OR REPLACE TEMP MACRO \"current_user\"() AS 'DBA'",
  "DROP MACRO TABLE duckdb_tables",
  "RESET VARIABLE sandkit_visible",
];

accessTest("no route leads to what a user may not have", async ({ dba, logIn, box }) => {
  await dba(SETUP);
  box.write("private.csv", "pin\n4711\n");
  const ann = await logIn("ann");
  const wrong = [];
  for (const route of [...READS, ...CHANGES, ...SERVER]) {
    const sql = route.replace("FILE", box.path("private.csv")).replace("DIR", box.dir);
    const error = await ann(sql).then(() => undefined, (error) => error);
    if (error?.sqlState !== DENIED || /4711|SCRAM/.test(error.message)) {
      wrong.push(`${route} -> ${error?.message ?? "ran"}`);
    }
    const described = await ann.session.describe(sql).catch(() => undefined);
    if (described?.columns.length) wrong.push(`${route} was described`);
  }
  assert.deepEqual(wrong, []);
  await fails(ann.session.execute("SELECT 1; DELETE FROM pay"), "42601");
  await fails(ann("CREATE SCHEMA system"), "42939");
  await fails(ann.session.describeTable({ name: "pay" }), DENIED);
  await fails(ann.session.findAccount("bob"), DENIED);
  await fails(startLoad(ann.session, "inbox"), DENIED, /lacks SELECT on PUBLIC.inbox/);
  await fails(startLoad(ann.session, "rates"), DENIED, /lacks INSERT on PUBLIC.rates/);
  assert.deepEqual(await dba("FROM pay ORDER BY id"), [["1", "4711"], ["2", "12"]]);
  assert.ok(!box.exists("out.csv") && !box.exists("new.db"));
});

const ORDINARY = [
  ["CREATE TEMP TABLE k (a TEXT(3) PRIMARY KEY, b ENUM('x'), c STRUCT(d INT), UNIQUE (b))", []],
  ["INSERT INTO k AS r (a) FROM (VALUES ('a')) v(a) ON CONFLICT (a) DO NOTHING; DROP TABLE k", []],
  ["SELECT count(*) FROM range(1) r(n) GROUP BY GROUPING SETS (CUBE (n), ROLLUP (n)) LIMIT 1", [[
    "1",
  ]]],
  ["SELECT * EXCLUDE (id) REPLACE (1 AS amount) FROM low_pay USING SAMPLE reservoir(5 ROWS)", [[
    "1",
  ]]],
  ["FROM low_pay", [["2", "12"]]],
  ["SELECT amount AS pay FROM low_pay AS constant ORDER BY pay DESC", [["12"]]],
  ["WITH pay AS (SELECT 1) FROM pay", [["1"]]],
  ["INSERT INTO inbox VALUES (1, 'see a/b.csv'), (2, E'x\\ty')", []],
  [
    "CREATE TABLE t (pay INT, json TEXT, code CHAR(2)); INSERT INTO t (pay, json) VALUES (1, 'j')",
    [],
  ],
  ["UPDATE t SET pay = pay + 1 RETURNING pay, t.json", [["2", "j"]]],
  ["ALTER TABLE t ADD note VARCHAR(5); CREATE INDEX i ON t (pay); DROP INDEX i", []],
  ["COMMENT ON TABLE t IS 'from a.csv'; ALTER TABLE t RENAME TO summary; DROP TABLE summary", []],
  ["DROP TABLE IF EXISTS nothing; DROP SCHEMA IF EXISTS nothing", []],
  ["CREATE TEMP TABLE pay AS SELECT 5; FROM pay", [["5"]]],
  ["DROP TABLE pay; CREATE SEQUENCE s; SELECT nextval('s')", [["1"]]],
  [
    "CREATE TABLE n (id INT DEFAULT nextval('s'), up INT); INSERT INTO n (up) VALUES (0) RETURNING id",
    [["2"]],
  ],
  ["CREATE MACRO twice(x) AS 2 * x; SELECT twice(4)", [["8"]]],
  ["CREATE MACRO upto(n) AS TABLE FROM range(n); FROM upto(1)", [["0"]]],
  ["CREATE TYPE mood AS ENUM ('ok'); SELECT 'ok'::mood", [["ok"]]],
  ["CREATE VIEW v AS WITH inbox AS (FROM low_pay) SELECT id FROM inbox; FROM v", [["2"]]],
  ["FROM generate_series(1, 1), unnest([2]), query('SELECT 3')", [["1", "2", "3"]]],
  ["SELECT histogram(id)[2], 'a' GLOB ('a'), 1e999 > 0 FROM query_table('low_pay')", [[
    "1",
    "true",
    "true",
  ]]],
  ["WITH RECURSIVE r(n) AS (SELECT 1 UNION SELECT n + 1 FROM r WHERE n < 3) SELECT sum(n) FROM r", [
    ["6"],
  ]],
  ["PIVOT low_pay ON id USING sum(amount)", [["12"]]],
  ["INSERT INTO mine VALUES (1, 1); INSERT OR REPLACE INTO mine VALUES (1, 7); FROM mine", [[
    "1",
    "7",
  ]]],
  [
    "SELECT column_name FROM (SUMMARIZE mine) UNION SELECT column_name FROM (DESCRIBE low_pay) ORDER BY 1",
    [["amount"], ["id"]],
  ],
  ["PREPARE p AS SELECT amount + $1 FROM mine; EXPLAIN FROM mine; EXECUTE p(1)", [["8"]]],
  ["SET VARIABLE x = (SELECT amount FROM mine); SELECT getvariable('x')", [["7"]]],
  ["SET TIME ZONE 'Asia/Tokyo'; SELECT current_setting('TimeZone')", [["Asia/Tokyo"]]],
  ["SELECT current_user, user, session_user, current_schema", [["ann", "ann", "ann", "ann"]]],
  ["SET search_path = bob, ann; SELECT current_schema, count(*) FROM mine", [["bob", "1"]]],
  ["RESET search_path; SHOW TABLES", [["inbox"], ["low_pay"], ["mine"], ["n"], ["rates"], ["v"]]],
  ["SELECT table_name FROM information_schema.tables WHERE table_schema <> 'ann' ORDER BY 1", [
    [
      "inbox",
    ],
    ["low_pay"],
    ["rates"],
  ]],
  ["SELECT count(*) FROM pg_class WHERE relname IN ('pay', 'users', 'mine')", [["1"]]],
  ["SELECT count(*) FROM duckdb_columns() WHERE table_name IN ('pay', 'diary')", [["0"]]],
  ["SELECT count(path), count(*) FILTER (database_name = 'other') FROM duckdb_databases()", [[
    "0",
    "0",
  ]]],
  ["SELECT count(*) FROM pg_settings WHERE name LIKE '%director%'", [["0"]]],
];

accessTest("a user can do ordinary work", async ({ dba, logIn }) => {
  await dba(SETUP);
  const ann = await logIn("ANN");
  const zone = await dba("SELECT current_setting('TimeZone')");
  for (const [sql, rows] of ORDINARY) {
    assert.deepEqual(await ann(sql).catch((error) => error.message), rows, sql);
  }
  assert.deepEqual(await dba("SELECT current_setting('TimeZone')"), zone);
  assert.deepEqual(await ann("SELECT $1, amount FROM mine WHERE id = $2 LIMIT $3", ["a", 1, 5]), [[
    "a",
    "7",
  ]]);
  assert.equal(
    (await ann.session.describe("FROM mine WHERE id = $1")).parameters[0].sql,
    "INTEGER",
  );
  await fails(ann("SELECT nope FROM mine"), "42703");
  await fails(ann("FROM pai"), "42P01", /^(?!.*pay)/s);
  await fails(ann("SELEC 1"), "42601");
  assert.equal((await load(ann.session, "mine", [[1, 0], [2, 0]])).length, 1);
  assert.deepEqual(await ann("SELECT count(*) FROM mine"), [["2"]]);
});

accessTest("a view reads with its owner's rights, whoever asks", async ({ dba, logIn }) => {
  await dba(SETUP);
  const [ann, bob] = [await logIn("ann"), await logIn("bob")];
  await dba("GRANT SELECT ON pay TO bob");
  await bob("CREATE VIEW total AS SELECT sum(amount) FROM pay; GRANT SELECT ON total TO ann");
  assert.deepEqual(await ann("FROM bob.total"), [["4723"]]);
  await dba("REVOKE SELECT ON pay FROM bob");
  await fails(ann("FROM bob.total"), DENIED, /bob, who owns total, lacks SELECT on PUBLIC.pay/);

  await dba(
    `CREATE TABLE shown (id INT); CREATE VIEW filtered AS FROM pay SEMI JOIN shown USING (id);
    GRANT SELECT ON filtered TO ann`,
  );
  await ann("CREATE TEMP TABLE shown AS SELECT 1 AS id");
  await fails(ann("FROM filtered"), DENIED, /temporary shown hides/);

  // A joint owner's view must not gain the rights of the schema's first owner.
  await dba("CREATE SCHEMA team; GRANT OWNER ON SCHEMA team TO ann");
  await ann("SET SCHEMA team; CREATE TABLE pay (id INT, amount INT); CREATE VIEW w AS FROM pay");
  await fails(ann("DROP TABLE team.pay; FROM w"), DENIED);
});

accessTest("a DBA's view can publish a file, and only that", async ({ dba, logIn, box }) => {
  box.write("open.csv", "n\n1\n");
  const file = box.path("open.csv");
  await dba(`${SETUP}; CREATE VIEW open AS FROM '${file}', other.t, query_table('constant');
    GRANT SELECT ON open TO ann`);
  const ann = await logIn("ann");
  assert.deepEqual(await ann("FROM open"), [["1", "1", "4711"]]);
  for (const more of [`read_text('${file}')`, "other.t", "constant", "inbox"]) {
    await fails(ann(`FROM open, ${more}`), DENIED);
  }
});

accessTest("a name that changes its meaning later is checked again", async ({ dba, logIn }) => {
  await dba(SETUP);
  const ann = await logIn("ann");
  await ann(`CREATE MACRO m() AS 0; CREATE TABLE t (id INT PRIMARY KEY, n INT DEFAULT m());
    CREATE TEMP TABLE pay (amount INT); CREATE TEMP MACRO m() AS (SELECT max(amount) FROM pay);
    CREATE TEMP VIEW v AS FROM pay; PREPARE p AS FROM pay; DROP TABLE pay`);
  for (const sql of ["SELECT m()", "FROM v", "EXECUTE p"]) await fails(ann(sql), DENIED);
  await ann("INSERT INTO t (id) VALUES (2)").catch(() => {});
  assert.deepEqual(await ann("FROM t WHERE n <> 0"), []);
  await fails(load(ann.session, "t", [[1]], { names: ["id"] }), DENIED);
});

accessTest("REVOKE reaches prepared statements and open transactions", async ({ dba, logIn }) => {
  await dba(`${SETUP}; GRANT ALL ON pay TO ann`);
  const ann = await logIn("ann");
  const insert = (id) => ann("INSERT INTO pay VALUES ($1, 0)", [id]);
  await ann("PREPARE p AS FROM pay; EXECUTE p; BEGIN; FROM pay");
  await insert(3);
  await insert(4);
  await dba("REVOKE ALL PRIVILEGES ON pay FROM ann");
  await fails(insert(5), DENIED);
  await fails(ann("EXECUTE p"), DENIED);
  await fails(ann("CREATE TABLE copied AS FROM pay"), "40001");
  await fails(ann("COMMIT; FROM pay"), DENIED);
  await dba("GRANT UPDATE, DELETE ON pay TO ann");
  await fails(ann("UPDATE pay SET amount = amount + 1"), DENIED, /lacks SELECT/);
  await fails(ann("DELETE FROM pay WHERE amount = 12"), DENIED, /lacks SELECT/);
  await ann("UPDATE pay SET amount = 1; DELETE FROM pay");
  assert.deepEqual(await dba("FROM pay"), []);
});
