import assert from "node:assert/strict";
import { MariaDb } from "../support/mariadb.ts";
import { test } from "../support/sandkit.ts";
import { assertMysqlMatrix, disguised } from "./matrix.ts";
import { contents, load } from "./support.ts";

/** A type in MariaDB, a value for it, and the type and text that it loads as. */
const VALUES = [
  ["bigint", "-9223372036854775808", "BIGINT", "-9223372036854775808"],
  ["bigint unsigned", "18446744073709551615", "DECIMAL(20,0)", "18446744073709551615"],
  ["int(6) zerofill", "12", "BIGINT", "12"],
  ["tinyint(1)", "5", "SMALLINT", "5"],
  ["decimal(38,10)", `-${"9".repeat(28)}.0000000001`, "DECIMAL(38,10)"],
  ["decimal(65,30)", `-${"9".repeat(35)}.${"1".repeat(30)}`, "VARCHAR"],
  ["float", "123456.79", "FLOAT"],
  ["float", "1.1754944e-38", "FLOAT"],
  ["float(10,2)", "123456.79", "FLOAT"],
  ["double", "0.30000000000000004", "DOUBLE"],
  ["date", "'2024-02-29'", "DATE", "2024-02-29"],
  ["datetime(6)", "'2024-03-10 02:30:00.000456'", "TIMESTAMP", "2024-03-10 02:30:00.000456"],
  ["timestamp(3) NULL", "'2024-01-01 01:02:03.04'", "TIMESTAMP", "2024-01-01 01:02:03.04"],
  ["time(6)", "'23:59:59.000001'", "TIME", "23:59:59.000001"],
  ["varchar(4)", "'😀😀😀😀'", "VARCHAR", "😀😀😀😀"],
  ["varchar(4) CHARSET latin1", "'é€ '", "VARCHAR", "é€ "],
  ["text", "''", "VARCHAR", ""],
  ["enum('é', 'b')", "'é'", "VARCHAR", "é"],
  ["json", `'["é"]'`, "VARCHAR", '["é"]'],
  ["varbinary(4)", "x'00ff0a00'", "BLOB", "\\x00\\xFF\\x0A\\x00"],
  ["blob", "''", "BLOB", ""],
  ["bit(1)", "1", "BOOLEAN", "true"],
  ["bit(9)", "257", "BLOB", "\\x01\\x01"],
];

test("MariaDB through its ODBC driver", async (box, { step }) => {
  await using server = await MariaDb.start();
  const loadInto = async (table, query, { settings = "", exitCode = 0 } = {}) => {
    const { code, stderr } = await load(box, server.login() + settings, query, { table });
    assert.equal(code, exitCode, stderr);
    return stderr;
  };

  await step("every type equals what the client prints, on both paths", async () => {
    const logins = [server.login(), server.login(disguised(box, "libmaodbc.so"))];
    await assertMysqlMatrix(box, server, logins);
  });

  await step("a driver that cannot stream says so", async () => {
    const stderr = await loadInto("warned", "SELECT 1 AS n");
    const canStream = Deno.readTextFileSync(box.path("unknown.so")).includes("STREAMRS");
    assert.equal(/holds the whole result in memory/.test(stderr), !canStream, stderr);
  });

  await step("rows with two long values each keep their own", async () => {
    const texts =
      "repeat(char(64 + seq USING utf8mb4), 600), repeat(char(96 + seq USING utf8mb4), 600)";
    await server.sql(`CREATE TABLE pairs (id int PRIMARY KEY, a text, b text);
      INSERT INTO pairs SELECT seq, ${texts} FROM seq_1_to_12`);
    await loadInto("pairs", "SELECT * FROM pairs ORDER BY id");
    const repeated = (code) => String.fromCharCode(code).repeat(600);
    assert.deepEqual(
      await box.rows("FROM pairs"),
      Array.from({ length: 12 }, (_, i) => [i + 1, repeated(65 + i), repeated(97 + i)]),
    );
  });

  await step("values of every length arrive whole, once and in order", async () => {
    await server.sql(`CREATE TABLE lengths AS SELECT id, n,
        concat(repeat('é😀x', n), id) AS t, concat(repeat(x'00ff', n), id) AS b,
        IF(id % 3, CAST(concat(repeat('é', n % 2200), id) AS CHAR(2300)), NULL) AS v
      FROM (SELECT seq AS id, CAST(IF(seq = 4000, 700000, IF(seq % 2, 1, seq DIV 2)) AS SIGNED) AS n
        FROM seq_1_to_5000) x`);
    const rightV = "id = 5000 - rowid AND " +
      "v IS NOT DISTINCT FROM if(id % 3 > 0, repeat('é', n % 2200) || id, NULL)";
    const rightLong =
      "t = repeat('é😀x', n) || id AND b = unhex(repeat('00ff', n)) || encode(id::TEXT)";
    const cases = [["*", `${rightV} AND ${rightLong}`], ["id, n, v", rightV]];
    for (const [index, [columns, right]] of cases.entries()) {
      await loadInto(`long${index}`, `SELECT ${columns} FROM lengths ORDER BY id DESC`);
      const counts = `SELECT count(*), count(*) FILTER (${right}) FROM long${index}`;
      assert.deepEqual(await box.rows(counts), [[5000, 5000]]);
    }
  });

  await step("a date that does not exist is rejected as written, and is not NULL", async () => {
    const dates = ["0001-01-01", "0000-00-00", "2024-02-29", "2023-02-29", "2024-00-15"];
    dates.push("2024-01-00", "9999-12-31");
    await server.sql(`SET sql_mode = 'ALLOW_INVALID_DATES'; CREATE TABLE days (d date, t text);
      INSERT INTO days VALUES (NULL, 'x'), ${dates.map((date) => `('${date}', 'x')`)}`);
    // With a text, rows come one at a time. Without, they come in blocks.
    for (const [table, columns] of [["single", "d, t"], ["block", "d, 1 AS t"]]) {
      const query = `SELECT ${columns} FROM days`;
      const { stderr } = await load(box, server.login(), query, { table });
      const rejected = [...stderr.matchAll(/column d: "(.*?)"/g)].map(([, date]) => date);
      assert.deepEqual(rejected, ["0000-00-00", "2023-02-29", "2024-00-15", "2024-01-00"]);
      const loaded = await box.rows(`SELECT d::TEXT FROM ${table}`);
      assert.deepEqual(loaded.flat(), [null, "0001-01-01", "2024-02-29", "9999-12-31"]);
    }
  });

  await step("numbers, which come in blocks, arrive once and in order", async () => {
    await loadInto("blocks", "SELECT seq AS id, nullif(seq % 5, 0) / 4e0 AS f FROM seq_1_to_20000");
    const right = "id = rowid + 1 AND f IS NOT DISTINCT FROM nullif(id % 5, 0) / 4";
    const counts = `SELECT count(*), count(*) FILTER (${right}) FROM blocks`;
    assert.deepEqual(await box.rows(counts), [[20000, 20000]]);
  });

  await server.sql(`CREATE TABLE typed (${VALUES.map(([type], i) => `c${i} ${type}`)});
    INSERT INTO typed VALUES (${VALUES.map(([, value]) => value)}), (${VALUES.map(() => "NULL")})`);
  const lossy = ["", ";CHARSET=utf8", ";INITSTMT=SET NAMES latin1", ";PREPONCLIENT=1"];
  for (const [index, settings] of lossy.entries()) {
    await step(`values arrive exactly with ${settings.slice(1) || "the defaults"}`, async () => {
      await loadInto(`typed${index}`, "SELECT * FROM typed WHERE hex('😀') = 'F09F9880'", {
        settings,
      });
      assert.deepEqual(await contents(box, `typed${index}`), {
        types: VALUES.map(([, , type]) => type).join(" "),
        rows: [VALUES.map(([, value, , text = value]) => text), VALUES.map(() => null)],
      });
    });
  }

  await step("text with a NUL is rejected whole, not cut", async () => {
    await server.sql(`CREATE TABLE nul (id int, v varchar(9), t text);
      INSERT INTO nul VALUES (1, 'a\\0b', 'x'), (2, 'x', concat(repeat('y', 5000), '\\0z')),
        (3, '\\0', 'x'), (4, 'good', 'row')`);
    const stderr = await loadInto("nul", "SELECT * FROM nul", { exitCode: 7 });
    assert.match(stderr, /row 1, field v: it holds a NUL/);
    assert.deepEqual(await box.rows("FROM nul"), [[4, "good", "row"]]);
    assert.equal(box.read("nul.BAD"), `id,v,t\n1,a\0b,x\n2,x,${"y".repeat(5000)}\0z\n3,\0,x\n`);
  });

  await step("dates and times that do not exist here cost only their rows", async () => {
    await server.sql(`SET sql_mode = ''; CREATE TABLE odd (d date, ts datetime, t time);
      INSERT INTO odd VALUES ('0000-00-00', NULL, NULL), ('2024-00-00', NULL, NULL),
        (NULL, '0000-00-00', NULL), (NULL, NULL, '838:59:59'), (NULL, NULL, '-01:00'),
        ('2024-01-01', NULL, NULL)`);
    await loadInto("odd", "SELECT * FROM odd", { exitCode: 7 });
    assert.deepEqual(await box.rows("FROM odd"), [["2024-01-01", null, null]]);
    assert.equal(
      box.read("odd.BAD"),
      "d,ts,t\n0000-00-00,,\n2024-00-00,,\n,0000-00-00 00:00:00,\n,,838:59:59\n,,-01:00:00\n",
    );
  });

  await step("a FLOAT is refused where it could travel as six digits", async () => {
    const options = { settings: ";OPTION=67108864", exitCode: 1 };
    const stderr = await loadInto("several", "SELECT c6 FROM typed; SELECT 1", options);
    assert.match(stderr, /a FLOAT would lose digits/);
  });

  await step("SHOW and CALL are queries too", async () => {
    await server.sql("CREATE PROCEDURE report() SELECT c6 FROM typed LIMIT 1");
    await loadInto("shown", "SHOW TABLES LIKE 'typed'");
    await loadInto("called", "CALL report()");
    assert.deepEqual(await box.rows("FROM shown; SELECT c6::TEXT FROM called"), [["typed"], [
      "123456.79",
    ]]);
  });

  await step("a query that fails halfway loads nothing", async () => {
    const query =
      "SELECT IF(seq < 3000, seq, (SELECT seq FROM seq_1_to_2)) AS n FROM seq_1_to_5000";
    assert.match(await loadInto("failed", query, { exitCode: 6 }), /more than 1 row/);
    assert.deepEqual(await box.rows("FROM duckdb_tables() WHERE table_name = 'failed'"), []);
  });
});
