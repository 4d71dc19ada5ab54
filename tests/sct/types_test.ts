import assert from "node:assert/strict";
import { test } from "../support/sandkit.ts";
import { expect, exportOf, readIndependently } from "./support.ts";

/** Counts the rows that differ, by their exact text. */
const differences = (a, b) =>
  `SELECT count(*) FROM ((SELECT COLUMNS(*)::VARCHAR FROM ${a} EXCEPT ALL
    SELECT COLUMNS(*)::VARCHAR FROM ${b}) UNION ALL (SELECT COLUMNS(*)::VARCHAR FROM ${b} EXCEPT ALL
    SELECT COLUMNS(*)::VARCHAR FROM ${a}))`;
const structure = (t) =>
  `SELECT string_agg(column_name || ' ' || column_type, ', ') FROM (DESCRIBE FROM ${t})`;

test("the extremes of every type survive an archive and read_sct", async (box) => {
  await box.sql(`
    CREATE TABLE t AS SELECT * EXCLUDE ("union", large_enum), '{"a": 1.10 }'::JSON AS j
      FROM test_all_types();
    INSERT INTO t (date, timestamp, timestamp_s, timestamp_ns, timestamp_tz, float, double,
        varchar_array, struct, blob, varchar)
      VALUES ('infinity', '-infinity', 'infinity', 'infinity', '-infinity', 'nan', '-0.0',
        ['NULL', NULL, '', ' a,''"]\\ '], {a: NULL, b: 'x, b: }'}, '', '');
    CREATE TABLE whole AS SELECT * EXCLUDE (float, double) FROM t`);
  await expect(0, box, exportOf("t", "whole"));
  await expect(0, box, "SCTIMPORT @t.sct { TABLE:u } SCTIMPORT @whole.sct { TABLE:v }");
  const pairs = [["t", "u"], ["whole", "v"], ["t", "read_sct('t.sct')"]];
  const sql = pairs.flatMap(([a, b]) => [differences(a, b), structure(a), structure(b)]);
  const answers = (await box.rows(sql.join(";"))).flat();
  for (let i = 0; i < answers.length; i += 3) {
    assert.equal(answers[i], 0, pairs[i / 3].join());
    assert.equal(answers[i + 2], answers[i + 1]);
  }
});

test("lengths and NOT NULL come back, and hyparquet reads the same rows", async (box) => {
  const uuid = "01234567-89ab-cdef-0123-456789abcdef";
  await box.sql(`CREATE TABLE t (i INTEGER NOT NULL, "a ""b""" VARCHAR(3) NOT NULL, c CHAR(2),
      b BIGINT, u UBIGINT, h HUGEINT, d DECIMAL(9,2), day DATE, z TIMESTAMPTZ, y BOOLEAN, x BLOB,
      id UUID, v INTERVAL, j JSON);
    INSERT INTO t VALUES (-2147483648, 'äöü', 'x', -9223372036854775808, 18446744073709551615,
      -170141183460469231731687303715884105727, 12.5, '2026-01-31', '2026-01-31 10:00:00+01', true,
      '\\xFF\\x00', '${uuid}', '1 day 0.000001 seconds', '[1]');
    INSERT INTO t (i, "a ""b""", b) VALUES (2147483647, '', 9223372036854775807);
    CREATE TABLE f AS SELECT 0.1::DOUBLE AS a, 1.5::REAL AS b; CREATE TABLE e AS FROM t LIMIT 0`);
  await expect(0, box, exportOf("t", "f", "e"));
  const archive = await readIndependently(box, "t.sct");
  assert.deepEqual(archive.rows, [
    [
      ...[-2147483648, "äöü", "x", -(2n ** 63n), 2n ** 64n - 1n, String(1n - 2n ** 127n), 12.5],
      ...[new Date("2026-01-31"), new Date("2026-01-31T09:00Z"), true, Uint8Array.of(255, 0)],
      ...[uuid, "1 day 00:00:00.000001", [1]],
    ],
    [2147483647, "", null, 2n ** 63n - 1n, ...Array(10).fill(null)],
  ]);
  assert.equal(archive.metadata.row_groups[0].columns[0].meta_data.codec, "ZSTD");
  assert.equal(archive.values["sandkit.sct.rows"], "2");
  assert.deepEqual(archive.columns.slice(0, 3), [
    { name: "i", type: "INTEGER", notNull: true },
    { name: 'a "b"', type: "VARCHAR(3)", notNull: true },
    { name: "c", type: "CHAR(2)", notNull: false },
  ]);
  assert.deepEqual((await readIndependently(box, "f.sct")).rows, [[0.1, 1.5]]);
  assert.deepEqual((await readIndependently(box, "e.sct")).rows, []);

  await expect(0, box, "SCTIMPORT @t.sct { TABLE:u } SCTIMPORT @e.sct { TABLE:s.empty }");
  const [[t], [u], [count]] = await box.rows(
    `SELECT substr(sql, instr(sql, '(')) FROM duckdb_tables() WHERE table_name IN ('t', 'u');
     SELECT count(*) FROM s.empty`,
  );
  assert.equal(u, t);
  assert.equal(count, 0);
});

test("several row groups join into one file, in order", async (box) => {
  const rows = 1_000_000;
  const query = `SELECT range::INTEGER AS n, if(range % 7 = 0, NULL, 'v' || range % 100) AS v
    FROM range(${rows})`;
  await box.sql("SELECT 1; CREATE TABLE other (a INTEGER)");
  await expect(0, box, `SCTEXPORT @big.sct { TABLE:big ${query}; }`);
  const archive = await readIndependently(box, "big.sct");
  assert.equal(archive.metadata.row_groups.length, 3);
  assert.equal(archive.rows.length, rows);
  assert.ok(archive.rows.every(([n, v], i) => n === i && v === (i % 7 ? `v${i % 100}` : null)));
  await expect(0, box, "SCTIMPORT @big.sct { TABLE:big }");
  const same = `SELECT count(*) FROM big POSITIONAL JOIN (${query}) q
    WHERE big.n = q.n AND big.v IS NOT DISTINCT FROM q.v`;
  assert.deepEqual(await box.rows(same), [[rows]]);
});

test("SCTEXPORT refuses what it could not give back", async (box) => {
  await box.sql("CREATE TABLE t (a INTEGER NOT NULL, b VARCHAR(2)); INSERT INTO t VALUES (1, 'x')");
  const refusals = [
    ["a, a FROM t", /column a .*another column has that name/],
    ["union_value(n := 1) AS u", /column u .*cannot hold UNION/],
    ["nullif(a, 1) AS a FROM t", /row 1 .*column a is NOT NULL/],
    ["b || 'yz' AS b FROM t", /too long for column b, which is VARCHAR\(2\)/],
  ];
  for (const [select, message] of refusals) {
    const { stderr } = await expect(6, box, `SCTEXPORT @t.sct { TABLE:t SELECT ${select}; }`);
    assert.match(stderr, message);
    assert.ok(!box.exists("t.sct"));
  }
});
