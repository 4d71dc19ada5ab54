import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import * as fc from "fast-check";
import { test } from "../support/sandkit.ts";
import { DATE, disguised, installed, runMatrix, TEXT, TIME, WITH_NUL } from "./matrix.ts";
import { contents, load, sqliteSource } from "./support.ts";

test("every type equals what SQLite's client prints, on both paths", async (box) => {
  const odd = [[DATE, "'0000-00-00'"], [TIME, "'noon'"], [0, "'many'"], [TEXT, WITH_NUL]];
  Deno.symlinkSync(installed("libsqlite3odbc.so"), box.path("renamed.so"));
  const results = await runMatrix(
    box,
    {
      position: 2,
      odd,
      async run(sql) {
        const options = { args: ["source.db", sql], cwd: box.dir, stderr: "inherit" };
        return new TextDecoder().decode(
          (await new Deno.Command("sqlite3", options).output()).stdout,
        );
      },
      literal: (kind, { fill = 0, hex }) =>
        `CAST(substr(hex(zeroblob(${fill})), ${fill + 1}) || x'${hex}' AS ${
          kind === "text" ? "TEXT" : "BLOB"
        })`,
      // Without quote(), the client prints 15 digits of a float.
      printed: (kind, name) =>
        ({ text: `hex(${name})`, bytes: `hex(${name})`, float: `quote(${name})` })[kind] ?? name,
    },
    ["SQLite3", box.path("renamed.so"), disguised(box, "libsqlite3odbc.so")].map((name) =>
      `Driver=${name};Database=source.db`
    ),
  );
  const exact = { rejected: odd.map(([, value]) => value), differences: [] };
  // The driver alters these in every C type and gives no sign of it, so the load can only warn.
  const differences = ["3.00000000000000044408e-01 became 0.3", "610062 became 61"];
  assert.deepEqual(results, [exact, exact, { rejected: exact.rejected.slice(0, -1), differences }]);
});

test("an unknown driver that rounds floats is found out, and the columns are named", async (box) => {
  const source = sqliteSource(
    box,
    "CREATE TABLE s (n INTEGER, f REAL); INSERT INTO s VALUES (1, 2)",
  );
  const unknown = source.replace("SQLite3", disguised(box, "libsqlite3odbc.so"));
  const named = async (login) => {
    const { code, stderr } = await load(box, login, "SELECT * FROM s");
    assert.equal(code, 0, stderr);
    return [...stderr.matchAll(/rounds floats .* of the column (\w+)/g)].map(([, name]) => name);
  };
  assert.deepEqual([await named(unknown), await named(source)], [["f"], []]);
});

test("SQLite's values arrive exactly, in a table made from its types", async (box) => {
  const source = sqliteSource(
    box,
    `CREATE TABLE s (n INTEGER, f REAL, d DATE, ts TIMESTAMP, "tëxt" VARCHAR(3), b BLOB,
       price DECIMAL(12,2), ok BOOLEAN);
     INSERT INTO s VALUES
       (9223372036854775807, 0.1 + 0.2, '2024-02-29', '2024-03-10 02:30:00.123456',
        '😀 "a",' || char(13, 10) || 'b' || char(10) || ' ', x'00ff0a22', 1234567890.12, 1),
       (-9223372036854775808, 1e308, '0001-01-01', '9999-12-31 23:59:59.999999', '', x'', 0.1, 0),
       (NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL),
       (0, 9e999, NULL, NULL, 'X''41''', 'X''41''', -5, NULL)`,
  );
  const query = "SELECT * FROM s WHERE 'é😀' = char(233, 128512); -- all";
  const { code, stderr } = await load(box, source, query, { env: { TZ: "America/New_York" } });
  assert.equal(code, 0, stderr);
  assert.deepEqual(await contents(box), {
    types: "BIGINT DOUBLE DATE TIMESTAMP VARCHAR BLOB DECIMAL(12,2) BOOLEAN",
    rows: [
      [
        ...["9223372036854775807", "0.30000000000000004", "2024-02-29"],
        ...["2024-03-10 02:30:00.123456", '😀 "a",\r\nb\n ', "\\x00\\xFF\\x0A\\x22"],
        ...["1234567890.12", "true"],
      ],
      [
        ...["-9223372036854775808", "1e+308", "0001-01-01", "9999-12-31 23:59:59.999999"],
        ...["", "", "0.10", "false"],
      ],
      Array(8).fill(null),
      ["0", "inf", null, null, "X'41'", "X\\x2741\\x27", "-5.00", null],
    ],
  });
  assert.deepEqual(await box.rows(`SELECT count("tëxt") FROM t`), [[3]]);
});

test("values of megabytes, and of every length around a buffer's, arrive whole", async (box) => {
  const source = sqliteSource(
    box,
    `CREATE TABLE s (n INTEGER, t VARCHAR(5), b BLOB);
     WITH RECURSIVE c(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM c WHERE n < 2200)
     INSERT INTO s SELECT n, replace(hex(zeroblob(n)), '00', 'é') || 'x', zeroblob(n) FROM c
       UNION ALL SELECT 2500000, replace(hex(zeroblob(2500000)), '00', 'é') || 'x', zeroblob(2500000)`,
  );
  assert.equal((await load(box, source, "SELECT * FROM s")).code, 0);
  const whole = "t = repeat('é', n) || 'x' AND b = unhex(repeat('00', n))";
  assert.deepEqual(await box.rows(`SELECT count(*) FROM t WHERE ${whole}`), [[2202]]);
});

test("zero dates, NUL and stray types cost only their rows, which load reads back", async (box) => {
  const source = sqliteSource(
    box,
    `CREATE TABLE s (n INTEGER, d DATE, t TEXT);
     INSERT INTO s VALUES (1, '2024-01-01', 'two' || char(10) || 'lines'), (2, '0000-00-00', ''),
       (3, NULL, 'a' || char(0) || 'b'), ('four', NULL, NULL), (5.5, NULL, 'e'), (6, NULL, x'ff')`,
  );
  const { code, stderr } = await load(box, source, "SELECT * FROM s");
  assert.equal(code, 7, stderr);
  assert.match(stderr, /odbc:source.db, row 2, field d, column d: "0000-00-00" is not a date/);
  assert.match(stderr, /row 3, field t: it holds a NUL/);
  assert.match(stderr, /row 6, field t: it is not valid Unicode/);
  const bad = box.read("t.BAD");
  assert.equal(bad, 'n,d,t\n2,0000-00-00,""\n3,,a\0b\nfour,,\n5.5,,e\n6,,\ufffd\n');
  assert.deepEqual([...box.readBytes("t.BAD").slice(-2)], [0xff, 0x0a]);
  const mended = bad.replace("0000-00-00", "2000-01-01").replace("\0", "").replace("four", "4");
  box.write("t.BAD", mended.replace("5.5", "5").replace("\ufffd", "f"));
  await box.ok(["load", "t.BAD", "--db", box.db]);
  assert.deepEqual(await box.rows("SELECT n, t FROM t"), [
    ...[[1, "two\nlines"], [2, ""], [3, "ab"], [4, null], [5, "e"], [6, "f"]],
  ]);
});

test("a query that fails halfway rolls the load back", async (box) => {
  await box.sql("CREATE TABLE t (n BIGINT); INSERT INTO t VALUES (-1)");
  const query = `WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < 200000)
    SELECT CASE WHEN n < 150000 THEN n ELSE abs(-9223372036854775807 - n / n) END AS n FROM c`;
  const { code, stderr } = await load(box, sqliteSource(box, "CREATE TABLE s (n)"), query);
  assert.equal(code, 6);
  assert.match(stderr, /after row 149999: .*integer overflow/);
  assert.deepEqual(await box.rows("FROM t"), [[-1]]);
});

test("an endless query streams, in order, and stops when enough is read", async (box) => {
  await box.sql("CREATE TABLE t (n INTEGER)");
  const { code, stderr } = await box.ndlm(
    `ODBCIMPORT { DSNSTR { ${sqliteSource(box, "CREATE TABLE s (n)")} }
     WITH RECURSIVE c(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM c) SELECT n FROM c; t { n n } }`,
    ["-p", "20000"],
  );
  assert.equal(code, 0, stderr);
  assert.deepEqual(await box.rows("SELECT count(*) FROM t WHERE n = rowid"), [[20000]]);
});

test("computed columns get the type of their values, and names of their own", async (box) => {
  const source = sqliteSource(box, "CREATE TABLE s (n INTEGER); INSERT INTO s VALUES (1), (2)");
  const query = "SELECT count(*) AS n, avg(n) AS n, '007' AS code, x'00', NULL AS z FROM s";
  assert.equal((await load(box, source, query)).code, 0);
  assert.deepEqual(await contents(box), {
    types: "BIGINT DOUBLE VARCHAR BLOB VARCHAR",
    rows: [["2", "1.5", "007", "\\x00", null]],
  });
});

test("a column with no type becomes DOUBLE only if that holds its integers", async (box) => {
  const source = sqliteSource(
    box,
    `CREATE TABLE s (small, large, whole);
     INSERT INTO s VALUES (0.5, 0.5, 1), (9007199254740992, 9007199254740993, 9007199254740993)`,
  );
  assert.equal((await load(box, source, "SELECT * FROM s")).code, 0);
  assert.deepEqual(await contents(box), {
    types: "DOUBLE VARCHAR BIGINT",
    rows: [["0.5", "0.5", "1"], ["9007199254740992.0", "9007199254740993", "9007199254740993"]],
  });
});

test("any text, float and bytes survive, in a table of many columns", async (box) => {
  const unit = fc.constantFrom(...'a"\\/[],nu\x01\b\t\n\f\r\x1f\x7f é😀\u{10ffff}');
  const float = fc.oneof(fc.double({ noNaN: true }), fc.integer().map((n) => n / 100));
  const rows = await fc.sample(
    fc.tuple(fc.string({ unit }), float, fc.uint8Array(), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
    { seed: 7, numRuns: 1000 },
  );
  const source = sqliteSource(box, "CREATE TABLE s (t TEXT, f REAL, b BLOB, n INTEGER)");
  const database = new DatabaseSync(box.path("source.db"));
  database.exec("BEGIN");
  for (const row of rows) database.prepare("INSERT INTO s VALUES (?, ?, ?, ?)").run(...row);
  database.exec("COMMIT");
  database.close();
  const query = `SELECT json_quote('j') AS j, ${"1, ".repeat(197)} * FROM s`;
  const { code, stderr } = await load(box, source, query);
  assert.equal(code, 0, stderr);
  const loaded = await box.rows("SELECT j, t, f::VARCHAR, hex(b), n::VARCHAR FROM t");
  assert.deepEqual(
    loaded.map(([j, t, f, b, n]) => [j, t, Number(f.replace("inf", "Infinity")), b, BigInt(n)]),
    rows.map(([t, f, b, n]) => ['"j"', t, f + 0, b.toHex().toUpperCase(), n]),
  );
});

test("an integer is never rounded into a DOUBLE", async (box) => {
  // The second prints the same as its nearest double, which is another number.
  const rounded = ["9007199254740993", "1700000000123457000", "-9223372036854775807"];
  const source = sqliteSource(
    box,
    `CREATE TABLE s (late, whole INTEGER);
     WITH RECURSIVE c(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < 1000)
       INSERT INTO s SELECT n + 0.5, n FROM c;
     INSERT INTO s VALUES ${
      [...rounded, 2 ** 53, "1.700000000123457e18"].map((n) => `(${n}, ${n})`)
    }`,
  );
  const { code, stderr } = await load(box, source, "SELECT late FROM s");
  assert.equal(code, 7, stderr);
  assert.match(stderr, /row 1001, field late.* has more digits than DOUBLE holds/);
  assert.equal(box.read("t.BAD"), `late\n${rounded.join("\n")}\n`);

  await box.sql("CREATE TABLE plain (v DOUBLE); CREATE TABLE computed (v DOUBLE)");
  await box.ndlm(`
    ODBCIMPORT { DSNSTR { ${source} } SELECT whole FROM s;
      SKIPIF { whole == '${rounded[0]}' } plain { whole v } }
    ODBCIMPORT { DSNSTR { ${source} } SELECT whole FROM s;
      VAR { kept whole + 0 } computed { v %kept } }`);
  assert.equal(box.read("plain.BAD"), `whole\n${rounded.slice(1).join("\n")}\n`);
  const large = (table) => `SELECT v::BIGINT::VARCHAR FROM ${table} WHERE abs(v) > 1e4`;
  const exact = [["9007199254740992"], ["1700000000123457024"]];
  assert.deepEqual(
    await box.rows(["t AS t(v)", "plain", "computed"].map(large).join(" UNION ALL ")),
    [...exact, ...exact, ...exact],
  );
});
