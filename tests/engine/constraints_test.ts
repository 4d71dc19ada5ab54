import assert from "node:assert/strict";
import * as fc from "fast-check";
import { fails, load, sessionTest, startLoad } from "./support.ts";

const reasons = (refusals) => refusals.map(({ row, reason }) => `${row} ${reason}`);

const uniqueOn = (...parts) => (row, stored) =>
  parts.some((i) => row[i] === null) ||
  !stored.some((other) => parts.every((i) => other[i] === row[i]));

/** Each constraint of t (a, b, c), with a plain test of whether it admits a row. */
const CONSTRAINTS = [
  ["UNIQUE (b)", uniqueOn(1)],
  ["UNIQUE (b, c)", uniqueOn(1, 2)],
  ["CHECK (b <> c)", ([, b, c]) => b === null || b !== c],
  ["CHECK (CAST(if(b = 3, 'x', '1') AS INTEGER) > 0)", ([, b]) => b !== 3],
  ["FOREIGN KEY (b) REFERENCES parent (id)", ([, b]) => b === null || b % 4 !== 0],
  [
    "FOREIGN KEY (c) REFERENCES t (a)",
    ([, , c], stored) => c === null || stored.some(([a]) => a === c),
  ],
];

sessionTest("a load ends as inserting its rows one by one would", async (session, sql) => {
  await sql("CREATE TABLE parent (id INTEGER PRIMARY KEY)");
  await sql("INSERT INTO parent FROM range(20) r(i) WHERE i % 4 <> 0");
  const cell = fc.option(fc.nat(9), { freq: 4 });
  const rows = fc.array(fc.tuple(cell, cell, cell), { maxLength: 30, size: "max" });
  const property = fc.asyncProperty(
    fc.subarray(CONSTRAINTS),
    fc.tuple(rows, rows),
    fc.integer({ min: 4, max: 30 }),
    async (chosen, [first, second], batchRows) => {
      const all = [["UNIQUE (a)", uniqueOn(0)], ...chosen];
      await sql(`CREATE TABLE t (a INT, b INT, c INT, ${all.map(([text]) => text).join(", ")})`);
      try {
        const stored = [];
        for (const input of [first.slice(0, 4), second]) {
          const expected = [...input.keys()].filter((i) =>
            !(all.every(([, admits]) => admits(input[i], stored)) && stored.push(input[i]))
          );
          const refusals = await load(session, "t", input, { batchRows });
          assert.deepEqual(refusals.map(({ row }) => row), expected);
        }
        assert.deepEqual(
          await sql("FROM t"),
          stored.map((row) => row.map((v) => v?.toString() ?? null)),
        );
      } finally {
        if (session.transaction !== "none") await sql("ROLLBACK");
        await sql("DROP TABLE t");
      }
    },
  );
  await fc.assert(property, { seed: 7, numRuns: 40 });
});

sessionTest("a reason names the constraint and the values", async (session, sql) => {
  await sql("CREATE TABLE p (id INT PRIMARY KEY)");
  await sql("INSERT INTO p VALUES (1)");
  await sql(
    `CREATE TABLE t (id INT PRIMARY KEY, "it's" VARCHAR(5), p INT REFERENCES p, n INT CHECK (n > 0))`,
  );
  await sql(`CREATE UNIQUE INDEX by_name ON t (lower("it's"))`);
  await sql("INSERT INTO t VALUES (9, 'z', 1, 1)");
  const rows = [[1, "a", 1, 1], [1, "b", 1, 1], [9, "c", 1, 1], [2, "A", 1, 1], [3, "d", 5, 1], [
    3,
    "d",
    1,
    -4,
  ], [3, "b", null, null]];
  assert.deepEqual(reasons(await load(session, "t", rows)), [
    "1 violates PRIMARY KEY (id): (1) is in an earlier record",
    "2 violates PRIMARY KEY (id): (9) is already in the table",
    "3 violates unique index by_name: (a) is in an earlier record",
    "4 violates FOREIGN KEY (p): (5) is not in table p",
    "5 violates CHECK (n > 0): n is -4",
  ]);
  assert.deepEqual(await sql(`SELECT id || "it's" FROM t`), [["9z"], ["1a"], ["3b"]]);
  assert.deepEqual(await sql("SELECT table_name FROM duckdb_tables() ORDER BY 1"), [["p"], ["t"]]);
});

sessionTest("a long chain of rows that free each other's keys is settled", async (session, sql) => {
  await sql("CREATE TABLE t (a INT UNIQUE, b INT UNIQUE)");
  const rows = Array.from({ length: 130_000 }, (_, i) => [i >> 1, (i + 1) >> 1]);
  const refusals = await load(session, "t", rows);
  assert.equal(refusals.length, 65_000);
  assert.ok(refusals.every(({ row }, i) => row === 2 * i + 1));
  assert.deepEqual(await sql("SELECT count(*), bool_and(a = rowid) FROM t"), [["65000", "true"]]);
});

sessionTest(
  "checks that raise errors refuse only their rows",
  async (session, sql) => {
    await sql(`CREATE TABLE t (a INT, twice AS (a * 2), CHECK (a * 2 <> 8), CHECK (random() < 2),
    CHECK (CASE WHEN a = 5 THEN error('five: ' || a) ELSE true END))`);
    const refusals = await load(session, "t", [[1], [4], [5], [null], [2 ** 31 - 1]], {
      names: ["a"],
    });
    assert.deepEqual(refusals.map(({ row }) => row), [1, 2, 4]);
    assert.match(refusals[1].reason, /raises an error: a is 5/);
    assert.deepEqual(await sql("FROM t"), [["1", "2"], [null, null]]);
  },
);

sessionTest("keys compare as their index does, whatever the collation", async (session, sql) => {
  await sql("CREATE TABLE t (a VARCHAR COLLATE NOCASE UNIQUE, f DOUBLE UNIQUE)");
  const refusals = await load(session, "t", [["a", 0], ["A", NaN], ["a", 1], ["b", -0], [
    "c",
    NaN,
  ]]);
  assert.deepEqual(refusals.map(({ row }) => row), [2, 3, 4]);
});

sessionTest("defaults are evaluated once, in order, and checked", async (session, sql) => {
  await sql("CREATE SCHEMA s");
  await sql("CREATE SEQUENCE s.ids");
  await sql("CREATE TABLE s.t (id INT PRIMARY KEY DEFAULT nextval('ids') CHECK (id <> 2), a INT)");
  const refusals = await load(session, { schema: "s", name: "t" }, [[10], [20], [30]], {
    names: ["a"],
  });
  assert.deepEqual(reasons(refusals), ["1 violates CHECK (id != 2): id is 2"]);
  assert.deepEqual(await sql("FROM s.t"), [["1", "10"], ["3", "30"]]);
});

sessionTest(
  "text for other types is cast, and refused where it does not fit",
  async (session, sql) => {
    await sql("CREATE TYPE mood AS ENUM ('up', 'down')");
    await sql("CREATE TABLE t (m mood, i INTERVAL, l INT[])");
    const rows = [["up", "2 days"], ["odd", "1 hour"], ["down", "soon"], [null, null]];
    assert.deepEqual(reasons(await load(session, "t", rows, { names: ["m", "i"] })), [
      `1 m: "odd" is not a valid ENUM('up', 'down')`,
      `2 i: "soon" is not a valid INTERVAL`,
    ]);
    assert.deepEqual(await sql("SELECT m, i FROM t"), [["up", "2 days"], [null, null]]);
    await fails(startLoad(session, "t"), "0A000", /column l /);
  },
);

sessionTest(
  "lengths and plain indexes do not make a load wait in a stage",
  async (session, sql) => {
    await sql("CREATE TABLE t (a VARCHAR(3) NOT NULL)");
    await sql("CREATE INDEX by_a ON t (a)");
    assert.equal((await startLoad(session, "t")).sink.mayRefuse, false);
  },
);

sessionTest("leaving the refusals unread fails the transaction", async (session, sql) => {
  await sql("CREATE TABLE t (a INT PRIMARY KEY)");
  const { columns, sink } = await startLoad(session, "t");
  await sink.write({
    rows: 9000,
    vectors: [{ type: columns[0].type, values: new Int32Array(9000) }],
  });
  for await (const _ of sink.finish()) break;
  await fails(sql("COMMIT"), "40000");
  assert.deepEqual(await load(session, "t", [[1]]), []);
});
