import assert from "node:assert/strict";
import { gunzipSync } from "node:zlib";
import { test } from "../support/sandkit.ts";

const PARTS = `(VALUES (1, 'Bolt', 2.50, DATE '2024-02-29'), (22, 'Öse', -10.00, NULL))
  parts(id, name, price, day)`;

async function succeed(box, script, flags) {
  const result = await box.ndlm(script, flags);
  assert.equal(result.code, 0, result.stderr);
  return result;
}

test("each kind of layout is written as its RECORD says", async (box) => {
  await box.sql("CREATE TABLE t (i INT)");
  const cases = [
    [
      "RECORD { a *| b *| c *| NULLIF c == '0' d *\\r\\n }",
      "1|Bolt|2.50|2024-02-29\r\n22|Öse|-10.00|\r\n",
    ],
    [
      "RECORD { a 3 b 5 c 7 d 10 }",
      `  1Bolt    2.502024-02-29\n 22Öse   -10.00${" ".repeat(10)}\n`,
    ],
    [
      "-n ? WIDTHS:BYTES RECORD { a (25:2) b (1:4) c (6:6) d (13:10) }",
      "Bolt   2.50 2024-02-29   1\nÖse -10.00 ?           22\n",
    ],
    ['RECORD { a *, b "*", c *, d "*" }', '1,"Bolt",2.50,"2024-02-29"\n22,"Öse",-10.00,\n'],
    [
      "-o 1 -n NULL DECIMALPOINT:',' DATEPIC:'dd.mm.yy' RECORD { CSVFORMAT(FIELDNAMESINFILE:YES) }",
      'id,name,price,day\n1,BOLT,"2,50",29.02.24\n22,ÖSE,"-10,00",NULL\n',
    ],
    [
      "DECIMALPOINT:',' ESCAPE:'\\' RECORD { a *, b *, c *, d * }",
      "1,Bolt,2\\,50,2024-02-29\n22,Öse,-10\\,00,\n",
    ],
  ];
  const scripts = cases.map(([layout], i) => `EXPORT @${i} { ${layout} SELECT * FROM ${PARTS}; }`);
  const { report } = await succeed(box, scripts.join("\n"));
  assert.deepEqual(cases.map((_, i) => box.read(`${i}`)), cases.map(([, text]) => text));
  assert.deepEqual([report.read, report.loaded], [12, 12]);
});

test("encodings, gzip, standard output and queries that cannot be described", async (box) => {
  await box.sql("CREATE TABLE t AS SELECT 'é' AS s, 'k' AS key");
  const { stdout } = await succeed(
    box,
    `EXPORT @wide { ENCODING:utf-16 RECORD { s * } SELECT s FROM t; }
    EXPORT @host { ENCODING:cp037 RECORDLENGTH:3 RECORD { s 2 } SELECT s FROM t; }
    EXPORT @a.gz { ENCODING:latin1 RECORD { s * } SELECT s FROM t; }
    EXPORT @marked { RECORD { s * } SELECT chr(65279); }
    EXPORT @none { RECORD { CSVFORMAT(FIELDNAMESINFILE:YES) } SELECT * FROM t WHERE false; }
    EXPORT @- { RECORD { CSVFORMAT(FIELDNAMESINFILE:YES) }
      SELECT * FROM (PIVOT (SELECT * FROM t) ON key USING max(s)); }`,
  );
  assert.equal(box.readBytes("wide").toHex(), "fffee9000a00");
  assert.equal(box.readBytes("host").toHex(), "514040");
  assert.equal(gunzipSync(box.readBytes("a.gz")).toString("hex"), "e90a");
  assert.equal(box.readBytes("marked").toHex(), "efbbbfefbbbf0a");
  assert.equal(box.read("none"), "s,key\n");
  assert.equal(stdout, "k\né\n");
});

test("a value that would not read back is named, and the old file stays", async (box) => {
  await box.sql("CREATE TABLE t (i INT)");
  box.write("out", "old");
  const cases = [
    ["RECORD { a *| b * }", "'x|y'", /holds the delimiter "\|".*CSVFORMAT/],
    ["RECORD { a *|| b * }", "'x|'", /ends with the start of the delimiter/],
    ["RECORD { a *| b * }", "'x' || chr(10)", /holds a line end/],
    ["RECORD { CSVFORMAT() }", "'x' || chr(0)", /NUL.*-z 1/],
    ["-z 0 RECORD { CSVFORMAT() }", "chr(9)", /control character/],
    ["-n NA RECORD { a *| b * }", "'NA'", /null marker/],
    ["RECORD { a 2 b 1 }", "123", /needs 3 characters, and field a is 2 wide/],
    ["ENCODING:latin1 RECORD { CSVFORMAT() }", "'€'", /lacks € \(U\+20AC\)/],
    ["DATEPIC:'dd/mm/yy' RECORD { CSVFORMAT() }", "DATE '1950-12-31'", /picture 'dd\/mm\/yy'/],
    ["DATEPIC:'yyyymmdd hh:mi' RECORD { a *| b * }", "TIMESTAMP '2020-01-01 1:02:03'", /picture/],
  ];
  for (const [layout, value, message] of cases) {
    const select = `SELECT CASE WHEN i = 2999 THEN ${value} END AS odd, 1 FROM range(4000) r(i)`;
    const { code, stderr } = await box.ndlm(`EXPORT @out { ${layout} ${select}; }`);
    assert.equal(code, 6, stderr);
    assert.match(stderr, /row 3000, column odd: /);
    assert.match(stderr, message);
    assert.equal(box.read("out"), "old");
  }
});

test("a script that cannot work is refused before anything is written", async (box) => {
  await box.sql("CREATE TABLE t (i INT, j INT)");
  const cases = [
    ["RECORD { a *| b *| c * } SELECT * FROM t;", /job.ndl.*2.*3 fields.*2 columns/s],
    ["RECORD { a * } SELECT nope FROM t;", /job.ndl.*nope/s],
    ["RECORD { a (1:5) b (3:5) } SELECT * FROM t;", /Field b overlaps/],
    ["-n a|b RECORD { a *| b * } SELECT * FROM t;", /null marker/],
  ];
  for (const [body, message] of cases) {
    const { code, stderr } = await box.ndlm(
      `EXPORT @- { RECORD { a * } SELECT 1; }\nEXPORT @out { ${body} }`,
    );
    assert.equal(code, 1, stderr);
    assert.match(stderr, message);
    assert.doesNotMatch(stderr, /read,/);
  }
  const { stderr } = await box.ndlm(`EXPORT @${box.db} { RECORD { a * } SELECT 1; }`);
  assert.match(stderr, /this run reads it/);
});

test("differences that a layout cannot keep are counted in one warning each", async (box) => {
  await box.sql("CREATE TABLE t AS FROM (VALUES (''), (''), ('a '), ('b' || chr(9) || 'c')) v(s)");
  const script = "EXPORT @out { RECORD { s *| n * } SELECT s, 1 FROM t; }";
  const { stderr } = await succeed(box, script);
  assert.match(stderr, /warning: 2 values had an empty string.* -n\.\nwarning: 1 value had trail/);
  assert.doesNotMatch((await succeed(box, script, ["-w", "-z", "1"])).stderr, /warning/);
  assert.equal(box.read("out"), "|1\n|1\na |1\nb c|1\n");
});

test("SKIPIF, -s, -p, -t, -f, -k and --dry-run", async (box) => {
  await box.sql("CREATE TABLE t AS SELECT i FROM range(1, 10001) r(i)");
  const script = `EXPORT @out { RECORD { CSVFORMAT(FIELDNAMESINFILE:YES) }
    SELECT i, current_setting('threads') AS threads FROM t;
    SKIPIF { i == '2048' @one  i >= '2048' && i < '2050' } }`;
  const flags = ["-s", "2046", "-p", "4", "-k", "3"];
  const dry = await succeed(box, script, [...flags, "--dry-run"]);
  assert.deepEqual([dry.report.read, dry.report.loaded, dry.report.skipped], [4, 2, 2]);
  assert.ok(!box.exists("out") && !box.exists("one"));
  const { stderr } = await succeed(box, script, flags);
  assert.match(stderr, /4 read, 2 exported, 0 rejected, 2 skipped/);
  assert.equal(box.read("out"), "i,threads\n2047,3\n2050,3\n");
  assert.equal(box.read("one"), "i,threads\n2048,3\n");
  assert.equal(box.read("job.skp"), "i,threads\n2048,3\n2049,3\n");
  await succeed(box, script, ["-f", "1", "-t", "times"]);
  assert.match(box.read("times"), /^2047\t[\d.]+\n4094\t/);
  assert.equal(box.read("out").split("\n").length, 10000);
});

test("the examples of the manual run", async (box) => {
  const page = Deno.readTextFileSync(new URL("../../docs/export.md", import.meta.url));
  const blocks = (kind) => [...page.matchAll(/```(\w+)\n(.*?)```/gs)].filter((m) => m[1] === kind);
  await box.sql(blocks("sql")[0][2]);
  box.write("delivery.txt", "1|5|Bolt\n3|7|Washer\n");
  const { stderr } = await succeed(box, blocks("ndl").map((match) => match[2]).join(""));
  assert.equal(box.read("stock.txt"), blocks("text")[0][2]);
  assert.match(stderr, /1 row updated, 1 row inserted; 0 records matched nothing/);
  assert.equal(await box.sql("SELECT sum(qty) AS n FROM stock"), "n\n52\n");
});
