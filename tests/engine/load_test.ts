import assert from "node:assert/strict";
import { batchOf, fails, load, sessionTest, startLoad } from "./support.ts";

const GROUP = 122_880;

const SAMPLES = [
  ["BOOLEAN", 1, "true"],
  ["TINYINT", -128, "-128"],
  ["USMALLINT", 65535, "65535"],
  ["UINTEGER", 4294967295, "4294967295"],
  ["BIGINT", -(2n ** 63n), "-9223372036854775808"],
  ["UBIGINT", "18446744073709551615", "18446744073709551615"],
  ["DECIMAL(4,1)", -9999, "-999.9"],
  ["DECIMAL(9,9)", 1, ".000000001"],
  ["DECIMAL(18,2)", 10n ** 18n - 1n, "9999999999999999.99"],
  ["DECIMAL(30,2)", "-1234567890123456789012.34", "-1234567890123456789012.34"],
  ["REAL", 0.5, "0.5"],
  ["DOUBLE", 1e300, "1e+300"],
  ["DATE", -1, "1969-12-31"],
  ["TIME", 3_600_000_001, "01:00:00.000001"],
  ["TIMESTAMP", 1, "1970-01-01 00:00:00.000001"],
  ["TIMESTAMP_MS", 1_002_000, "1970-01-01 00:00:01.002"],
  ["TIMESTAMPTZ", 0, "1970-01-01 09:00:00+09"],
  ["VARCHAR", "longer than twelve é\0bytes", "longer than twelve é\0bytes"],
  ["VARCHAR(2)", "", ""],
  ["UUID", "00000000-0000-4000-8000-0000000000ff", "00000000-0000-4000-8000-0000000000ff"],
  ["JSON", '{"a": 1}', '{"a": 1}'],
  ["BLOB", Uint8Array.of(0, 255), "\\x00\\xFF"],
];

for (const [path, check] of [["directly", ""], ["through the stage", ", CHECK (c1 < 0)"]]) {
  sessionTest(`every type and NULL loads ${path}`, async (session, sql) => {
    await sql("SET TimeZone = 'Asia/Tokyo'");
    await sql(`CREATE TABLE t (${SAMPLES.map(([type], i) => `c${i} ${type}`)}${check})`);
    const nulls = SAMPLES.map(() => null);
    assert.deepEqual(await load(session, "t", [nulls, SAMPLES.map(([, value]) => value)]), []);
    const texts = SAMPLES.map(([, , text]) => text);
    assert.deepEqual(await sql("SELECT COLUMNS(*)::VARCHAR FROM t"), [nulls, texts]);
  });
}

sessionTest(
  "rows keep their order while the writer reuses released arrays",
  async (session, sql) => {
    await sql("CREATE SEQUENCE ids START 0 MINVALUE 0");
    for (const [name, id] of [["plain", "rowid"], ["numbered", "id"]]) {
      await sql(
        `CREATE TABLE ${name} (n INT, id INT DEFAULT ${id === "id" ? "nextval('ids')" : 7})`,
      );
      const { columns, sink } = await startLoad(session, name, { names: ["n"] });
      const [spare, made] = [[], []];
      let next = 0;
      for (const rows of [GROUP, GROUP, 5, GROUP, 70_000, 0, ...Array(8).fill(GROUP), 1]) {
        if (spare.length === 0) made.push(spare[0] = new Int32Array(GROUP));
        const values = spare.pop();
        for (let row = 0; row < rows; row++) values[row] = next++;
        const release = () => spare.push(values.fill(-1));
        await sink.write({ rows, vectors: [{ type: columns[0].type, values }], release });
      }
      assert.deepEqual(await Array.fromAsync(sink.finish()), []);
      await sql("COMMIT");
      assert.equal(spare.length, made.length);
      assert.ok(made.length < 14, "the writer was never held back");
      const summary = await sql(`SELECT count(*), bool_and(n = ${id}), count(id) FROM ${name}`);
      assert.deepEqual(summary, [[`${next}`, "true", `${next}`]]);
    }
  },
);

sessionTest("two loads share a transaction and leave nothing else behind", async (session, sql) => {
  await sql("CREATE TABLE t (a INT, b VARCHAR)");
  for (const [names, row] of [[["b", "a"], ["x", 1]], [["b"], ["y"]]]) {
    const { columns, sink } = await startLoad(session, "t", { names });
    await sink.write(batchOf(columns, [row]));
    await Array.fromAsync(sink.finish());
  }
  await sql("COMMIT");
  assert.deepEqual(await sql("FROM t"), [["1", "x"], [null, "y"]]);
  assert.deepEqual(await sql("SHOW DATABASES"), [["sandkit_db"]]);
  assert.deepEqual(await sql("FROM duckdb_views() WHERE NOT internal"), []);
});

sessionTest("a load that fails, or does not finish, cannot be committed", async (session, sql) => {
  await sql("CREATE TABLE t (a INT NOT NULL)");
  const endings = [
    ({ sink }) => sink.abort(),
    () => {},
    ({ sink }) => (session.cancel(), sink.abort()),
    ({ columns, sink }) =>
      fails(
        sink.write(batchOf(columns, [[null]])).then(() => Array.fromAsync(sink.finish())),
        "23502",
      ),
  ];
  for (const end of endings) {
    const started = await startLoad(session, "t");
    let released = 0;
    await started.sink.write({ ...batchOf(started.columns, [[1]]), release: () => released++ });
    await end(started);
    await fails(sql("COMMIT"), "40000");
    assert.equal(released, 1);
    assert.deepEqual(await sql("FROM t"), []);
  }
});

sessionTest("threads holds for the length of the load", async (session, sql) => {
  await sql("SET threads = 3");
  await sql("CREATE TABLE t (a INT, threads INT DEFAULT current_setting('threads'))");
  await load(session, "t", [[1]], { names: ["a"], threads: 1 });
  assert.deepEqual(await sql("SELECT threads, current_setting('threads') FROM t"), [["1", "3"]]);
});
