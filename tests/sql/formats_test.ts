import assert from "node:assert/strict";
import { test } from "../support/sandkit.ts";

async function print(box, format, sql) {
  const args = ["sql", "--db", box.db, "--format", format];
  return (await box.ok(args, { stdin: `CREATE TABLE IF NOT EXISTS t (a INT); ${sql}` })).stdout;
}

test("a table lines up wide characters and shows NULL and controls for what they are", async (box) => {
  const sql = `SELECT 1.5 AS n, '日本語' AS name, 'a' || chr(10) || chr(27) || chr(155) AS note
    UNION ALL SELECT -200.0, 'e' || chr(769), 'NULL' UNION ALL SELECT NULL, '😀', NULL;
    SELECT a FROM t; SELECT repeat('x', 5000) AS long`;
  const lines = (await print(box, "table", sql)).split("\n");
  assert.deepEqual(lines.slice(0, 9), [
    "     n | name   | note",
    "-------+--------+------------",
    "   1.5 | 日本語 | a\\n\\x1b\\x9b",
    '-200.0 | e\u0301      | "NULL"',
    "  NULL | 😀     | NULL",
    "",
    "a",
    "-",
    "",
  ]);
  assert.equal(lines[11], "x".repeat(5000));
});

test("a table widens under a new heading when later rows need it", async (box) => {
  const lines = (await print(box, "table", "SELECT range AS n FROM range(12000)")).split("\n");
  assert.deepEqual(lines.filter((line) => /\d/.test(line)).map(Number), [...Array(12000).keys()]);
  assert.deepEqual(lines.filter((line) => line.endsWith("n")), ["   n", "    n"]);
});

test("csv tells NULL from the empty string, and excel-csv keeps formulas as text", async (box) => {
  const sql =
    `SELECT NULL AS "=a", '' AS b, 'x,"y"' AS c, '=1+1' AS d, -2.50 AS e, -1::HUGEINT AS f;
    SELECT a FROM t`;
  assert.equal(await print(box, "csv", sql), `=a,b,c,d,e,f\n,"","x,""y""",=1+1,-2.50,-1\na\n`);
  assert.equal(
    await print(box, "excel-csv", sql),
    `\ufeff'=a,b,c,d,e,f\r\n,"","x,""y""",'=1+1,-2.50,-1\r\na\r\n`,
  );
});

test("json spells each type exactly", async (box) => {
  const spellings = [
    ["9223372036854775807", "9223372036854775807"],
    ["-170141183460469231731687303715884105727", "-170141183460469231731687303715884105727"],
    ["12345678901234567890.120::DECIMAL(38,3)", "12345678901234567890.120"],
    ["'-0.5'::DECIMAL(20,20)", "-0.50000000000000000000"],
    ["0.1::REAL", "0.1"],
    ["'nan'::DOUBLE", '"NaN"'],
    ["'-inf'::DOUBLE", '"-Infinity"'],
    ["false", "false"],
    ["NULL::INT", "null"],
    ["'007'", '"007"'],
    ["DATE '2024-02-29'", '"2024-02-29"'],
    ["'\\xAB'::BLOB", '"\\\\xab"'],
    [`'"\\£' || chr(10) || chr(127) || chr(155)`, '"\\"\\\\£\\n\\u007f\\u009b"'],
    [`'{ "a b":\n [1.10, "\\" \\\\", "\u009b"] }'::JSON`, '{"a b":[1.10,"\\" \\\\","\\u009b"]}'],
    ["'[NaN]'::JSON", '"[NaN]"'],
  ];
  const printed = await print(
    box,
    "jsonl",
    spellings.map(([sql]) => `SELECT ${sql} AS v;`).join(""),
  );
  assert.equal(printed, spellings.map(([, json]) => `{"v":${json}}\n`).join(""));
});

test("json is one array for each result, with distinct keys", async (box) => {
  const printed = await print(box, "json", "SELECT 1 a, 2 a, 3 a_2 FROM range(2); FROM t");
  assert.equal(printed, '[\n{"a":1,"a_3":2,"a_2":3},\n{"a":1,"a_3":2,"a_2":3}\n]\n[]\n');
});

test("an endless result starts at once and ends quietly when its reader leaves", async (box) => {
  await box.sql("CREATE TABLE t (a INT)");
  const readSome = async (format, rest = "") => {
    const sql = `FROM range(1000000000000); ${rest}`;
    const child = box.spawn(["sql", "--db", box.db, "--format", format, sql], { stdin: "null" });
    for await (const _ of child.stdout) break;
    return [await new Response(child.stderr).text(), (await child.status).code];
  };
  for (const format of ["table", "csv", "json"]) {
    assert.deepEqual(await readSome(format, "SELECT 1"), ["", 0]);
  }
  const [message, code] = await readSome("csv", "INSERT INTO t VALUES (1)");
  assert.match(message, /did not run to its end/);
  assert.equal(code, 6);
});

test("a query plan keeps its lines", async (box) => {
  assert.match(await print(box, "table", "EXPLAIN SELECT 1"), /^│ +PROJECTION +│$/m);
});
