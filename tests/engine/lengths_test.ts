import assert from "node:assert/strict";
import { fails, sessionTest } from "./support.ts";

const typesOf = async (session, name = "t") =>
  (await session.describeTable({ name })).columns.map(({ name, type }) => `${name} ${type.sql}`);

sessionTest("declared lengths are kept, described and enforced", async (session, sql) => {
  await sql(`CREATE TABLE IF NOT EXISTS T (
    a CHARACTER VARYING (3) NOT NULL DEFAULT 'a,(', -- VARCHAR(9)
    "b ""x" CHAR(2) CHECK ("b ""x" <> 'no'), text NCHAR(4), größe NVARCHAR(5), "order" CHAR,
    g VARCHAR GENERATED ALWAYS AS (a || a), d DECIMAL(5,2),
  );`);
  assert.deepEqual(await typesOf(session), [
    "a VARCHAR(3)",
    'b "x CHAR(2)',
    "text CHAR(4)",
    "größe VARCHAR(5)",
    "order VARCHAR",
    "g VARCHAR",
    "d DECIMAL(5,2)",
  ]);
  const { schema, name, columns } = await session.describeTable({ schema: "public", name: "t" });
  assert.deepEqual([schema, name], ["PUBLIC", "T"]);
  assert.deepEqual([columns[0].notNull, columns[0].default, columns[0].type.length], [
    true,
    "'a,('",
    3,
  ]);
  assert.deepEqual([columns[5].generated, columns[5].default], [true, undefined]);
  await sql("INSERT INTO t (a) VALUES ('🦆éß')");
  await fails(
    sql("INSERT INTO t (a) VALUES ('abcd')"),
    "22001",
    /column a of table T: VARCHAR\(3\)/,
  );
  await fails(sql(`UPDATE t SET "b ""x" = 'abc'`), "22001", /CHAR\(2\) holds at most 2/);
});

sessionTest("a length that cannot be enforced is refused", async (_, sql) => {
  for (
    const type of [
      "VARCHAR(3)[]",
      "STRUCT(a INT, b CHAR(1))",
      "MAP(VARCHAR(2), INT)",
      "CHAR(1) AS (1)",
    ]
  ) {
    await fails(sql(`CREATE TABLE t (a ${type})`), "0A000");
  }
  await fails(sql("CREATE TYPE code AS VARCHAR(3)"), "0A000");
  await fails(sql("CREATE TABLE t (a VARCHAR(0))"), "22023");
});

sessionTest("ALTER TABLE carries lengths, rows, keys and comments along", async (session, sql) => {
  await sql("CREATE TABLE t (id INT PRIMARY KEY, gone CHAR(1), a VARCHAR(2), n VARCHAR(4))");
  await sql("INSERT INTO t VALUES (2, 'x', 'ab', '12'), (1, 'y', NULL, '7')");
  await sql("COMMENT ON COLUMN t.id IS 'the key'");
  await sql("ALTER TABLE t DROP COLUMN gone");
  await sql("ALTER TABLE t RENAME a TO b");
  await fails(sql("UPDATE t SET b = 'abc'"), "22001", /column b/);
  await sql("ALTER TABLE t ALTER n TYPE INTEGER");
  await sql("ALTER TABLE t RENAME TO u");
  await sql("CREATE UNIQUE INDEX by_n ON u (n)");
  await sql("ALTER TABLE public.u ADD COLUMN c CHAR(3) DEFAULT 'new'");
  await sql("ALTER TABLE u ADD IF NOT EXISTS c CHAR(9)");
  await sql("ALTER TABLE u ALTER COLUMN b SET DATA TYPE VARCHAR(5)");
  await fails(sql("ALTER TABLE u ALTER c TYPE CHAR(2)"), "22001");
  assert.deepEqual(await typesOf(session, "u"), [
    "id INTEGER",
    "b VARCHAR(5)",
    "n INTEGER",
    "c CHAR(3)",
  ]);
  assert.deepEqual(await sql("FROM u"), [["2", "ab", "12", "new"], ["1", null, "7", "new"]]);
  await fails(sql("INSERT INTO u (id) VALUES (1)"), "23505");
  await fails(sql("INSERT INTO u (id, n) VALUES (3, 7)"), "23505");
  assert.deepEqual(await sql("SELECT comment FROM duckdb_columns() WHERE comment NOTNULL"), [[
    "the key",
  ]]);
});

sessionTest("a change of length is part of the transaction", async (session, sql) => {
  await sql("CREATE TABLE t (a INT)");
  await sql("BEGIN");
  await sql("INSERT INTO t VALUES (123)");
  await sql("ALTER TABLE t ALTER a TYPE VARCHAR(4) USING a || '!'");
  await sql("COMMIT");
  await sql("BEGIN");
  await sql("ALTER TABLE t ALTER a TYPE VARCHAR");
  assert.deepEqual(await typesOf(session), ["a VARCHAR"]);
  await fails(sql("ALTER TABLE t ADD b CHAR(1) DEFAULT 'long'"), "22001");
  await fails(sql("COMMIT"), "40000");
  assert.deepEqual([await typesOf(session), await sql("FROM t")], [["a VARCHAR(4)"], [["123!"]]]);
});

sessionTest("a table that a foreign key refers to keeps its lengths", async (session, sql) => {
  await sql("CREATE TABLE p (id INT PRIMARY KEY)");
  await sql("CREATE TABLE t (p INT REFERENCES p)");
  await fails(sql("ALTER TABLE p ADD a CHAR(1)"), "0A000", /foreign key of t/);
  await sql("CREATE TABLE tree (id INT PRIMARY KEY, up INT REFERENCES tree)");
  await fails(sql("ALTER TABLE tree ADD a CHAR(1)"), "0A000", /foreign key of tree/);
  await sql("ALTER TABLE t ADD a CHAR(1)");
  assert.deepEqual(await typesOf(session), ["p INTEGER", "a CHAR(1)"]);
  await fails(sql("INSERT INTO t VALUES (1, 'x')"), "23503");
});
