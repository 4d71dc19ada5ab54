import assert from "node:assert/strict";
import { Nserv } from "../support/nserv.ts";
import { Postgres } from "../support/postgres.ts";
import { test } from "../support/sandkit.ts";
import { expect, exportOf, rowsIn } from "./support.ts";

const IMPORT = "IMPORT @in.txt { SCTFILE:@k.sct RECORD { a *\\n } k { a a } }";

/** Loads table k, whose key refuses some rows and whose sequence numbers the rest. */
async function checkLoad(box) {
  box.write("in.txt", "1\n2\n2\n3\n");
  box.write("more.txt", "3\n4\n");
  await expect(7, box, IMPORT + IMPORT.replace("in.txt", "more.txt"));
  const rows = await rowsIn(box, "k.sct");
  assert.deepEqual(rows.map(([, a]) => a), [2, 3, 4]);
  assert.deepEqual(rows, await box.rows("SELECT * FROM k WHERE a > 1 ORDER BY a"));
}
const KEYED = `CREATE SEQUENCE s;
  CREATE TABLE k (id INTEGER DEFAULT nextval('s'), a INTEGER PRIMARY KEY);
  INSERT INTO k (a) VALUES (1)`;

test("archives go into and come out of PostgreSQL", async (box) => {
  await box.sql(
    `CREATE TABLE own (a TINYINT NOT NULL, u UBIGINT, h HUGEINT, d DOUBLE, x BLOB, v CHAR(1));
    INSERT INTO own VALUES (-128, 18446744073709551615, -5, 0.1, '\\xFF', 'é')`,
  );
  await expect(0, box, exportOf("own"));
  await using server = await Postgres.start();
  box.db = server.url();
  await server.psql(`${KEYED}; CREATE TABLE t (v varchar(3) NOT NULL, s text, n numeric,
      w numeric(50,2), m numeric(5,2), f float8, b bytea, j jsonb, d date, ts timestamp(3),
      z timestamptz, tm time, i inet, l int[], iv interval, u uuid, y boolean);
    INSERT INTO t VALUES ('a', '', 1.23456789012345678901234567890123456789012, 1e45, -1.5, 'NaN',
      '\\x00ff', '{"a": 1}', '0044-03-15 BC', '0044-03-15 10:00:00.123 BC', 'infinity', '24:00',
      '10.0.0.1/8', '{1,NULL}', '1 mon -2 days', gen_random_uuid(), true);
    INSERT INTO t (v) VALUES ('b')`);
  await expect(0, box, exportOf("t"));
  await expect(0, box, "SCTIMPORT @t.sct { TABLE:u } SCTIMPORT @own.sct { TABLE:own }");
  const dump = (t) =>
    server.psql(`SELECT r::text FROM ${t} r UNION ALL SELECT format_type(atttypid, atttypmod) ||
      attnotnull FROM pg_attribute WHERE attrelid = '${t}'::regclass AND attnum > 0`);
  assert.equal(await dump("u"), await dump("t"));
  await expect(0, box, "SCTIMPORT @t.sct { TABLE:t } SCTIMPORT @own.sct { TABLE:own }");
  const own = "SELECT DISTINCT * FROM own";
  assert.equal(await server.psql(own), "-128|18446744073709551615|-5|0.1|\\xff|é");
  await checkLoad(box);

  box.db = "new.db";
  await expect(0, box, "SCTIMPORT @t.sct { TABLE:t }");
  assert.deepEqual(await box.rows("SELECT n, d::VARCHAR, i FROM t WHERE v = 'a'"), [
    ["1.23456789012345678901234567890123456789012", "0044-03-15 (BC)", "10.0.0.1/8"],
  ]);
});

test("archives work through nserv, where read_sct is for DBA", async (box) => {
  await box.sql(`${KEYED}; CREATE AUTHORIZATION ann/annsecret;
    CREATE TABLE t (a UBIGINT NOT NULL, v VARCHAR(3), h HUGEINT, z TIMESTAMPTZ, i INTERVAL, x BLOB,
      l DECIMAL(3,1)[]);
    INSERT INTO t VALUES (1, 'x', -2, '2026-01-01 00:00:00+00', '1 day', '\\xFF', [1.5, NULL])`);
  await using server = await Nserv.start(box);
  box.db = server.url();
  await expect(0, box, exportOf("t"));
  await expect(0, box, "SCTIMPORT @t.sct { TABLE:u }");
  const dump = (from) => server.sql(`SELECT *, typeof(COLUMNS(*)) FROM ${from}`);
  assert.equal(await dump("u"), await dump("t"));
  assert.equal(await dump("read_sct('t.sct')"), await dump("t"));
  const login = { user: "ann", password: "annsecret" };
  const { stderr } = await server.psql("SELECT * FROM read_sct('t.sct')", login);
  assert.match(stderr, /only DBA may use read_sct/);
  await checkLoad(box);
});
