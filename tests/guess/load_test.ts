import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import { zipSync } from "fflate";
import { test } from "../support/sandkit.ts";
import { latin1, load } from "./support.ts";

const AWKWARD = 'Sales\n\nid;"a""; DROP\n-- x */";;price;day;at;big;note\n' +
  "1;00123;yes;1.234,50;31.01.2024;Mar 5, 2024 1:30 PM;1,234.5; x \n;;;;;;;\n" +
  '2;7;no;N/A;01.02.2024;Dec 25, 2024 12:00 AM;7;""\n';

test("load gives what the printed statements and script give, from a file or a pipe", async (box) => {
  box.write("in.csv", AWKWARD);
  const options = ["--null", "N/A", "--null=-", "--table"];
  const loaded = await load(box, ["in.csv", ...options, "shop.a"]);
  assert.deepEqual([loaded.code, loaded.report.loaded, loaded.report.skipped], [0, 2, 1]);
  assert.equal((await load(box, ["-", ...options, "b"], { stdin: AWKWARD })).code, 0);
  const { stdout: script } = await box.ok(["guess", "in.csv", ...options, "other.c"]);
  await box.sql(script.match(/(?<=^-- ).*/gm).join("\n"));
  assert.equal((await box.ndlm(script)).code, 0);
  const expected = 'id,"a""; DROP -- x */",column3,price,day,at,big,note\n' +
    "1,00123,true,1234.50,2024-01-31,2024-03-05 13:30:00,1234.5, x \n" +
    '2,7,false,,2024-02-01,2024-12-25 00:00:00,7.0,""\n';
  const found = await box.sql("FROM shop.a; FROM b; FROM other.c");
  assert.deepEqual(parse(found, { skip_empty_lines: true }), parse(expected.repeat(3)));
});

test("oui.csv loads as csv-parse reads it", async (box) => {
  const path = "/usr/share/ieee-data/oui.csv";
  const cast = (value, { quoting }) => value === "" && !quoting ? null : value;
  const [, ...records] = parse(Deno.readFileSync(path), { cast });
  assert.equal((await load(box, [path])).code, 0);
  assert.ok(records.some((record) => record.some((value) => value?.includes("\n"))));
  assert.deepEqual(await box.rows("FROM oui"), records);
});

const FILLER = `1,2,01/02/2024,${"x".repeat(200)}\n`.repeat(30_000);

test("values and a code page that show after the sample still count", async (box) => {
  box.write("t.csv", latin1(`a,b,c,d\n1,2\n${FILLER}1.25,007,13/02/2024,Müller\n`));
  const { code, report } = await load(box, ["t.csv"]);
  assert.deepEqual([code, report.read, report.loaded, report.rejected], [7, 30_002, 30_001, 1]);
  assert.equal(box.read("t.csv.BAD"), "a,b,c,d\n1,2\n");
  assert.equal(
    await box.sql("SELECT a, b, c, d[:6] AS d, count(*) AS n FROM t GROUP BY ALL ORDER BY a"),
    "a,b,c,d,n\n1.00,2,2024-02-01,xxxxxx,30000\n1.25,007,2024-02-13,Müller,1\n",
  );
});

test("a guess that holds, and one that a last value widens, agree with a full survey", async (box) => {
  box.write("held.csv", `a,b,c,d\n${FILLER}`);
  box.write("widened.csv", `a,b,c,d\n${FILLER}1.5,2,,\n`);
  assert.equal((await load(box, ["held.csv"])).report.loaded, 30_000);
  assert.equal((await load(box, ["widened.csv"])).report.loaded, 30_001);
  assert.equal(
    await box.sql("SELECT (SELECT sum(a) FROM held) AS a, (SELECT sum(a) FROM widened) AS b"),
    "a,b\n30000,30001.5\n",
  );
});

test("several files may differ in packing, encoding, dialect and order", async (box) => {
  box.write("part-1.csv", "id,name,price\n1,Al,1.5\n");
  box.write("part-2.csv.gz", gzipSync(latin1("Price;ID;name\n2,25;2;Jürgen\n")));
  box.write("part-3.zip", zipSync({ "part-3.csv": latin1("3,Bo,3\n") }));
  box.write("part-4.csv", "");
  box.write("other.csv", "x,y\n1,2\n");
  assert.equal((await load(box, ["part-*"])).code, 0);
  assert.equal(await box.sql("FROM part"), "id,name,price\n1,Al,1.50\n2,Jürgen,2.25\n3,Bo,3.00\n");
  assert.match((await load(box, ["part-1.csv", "other.csv"])).stderr, /their columns differ/);
});

test("an existing table decides the types, and bad values are rejected", async (box) => {
  await box.sql(
    "CREATE TABLE t (id INT, order_day DATE, price DECIMAL(9,2), note TEXT DEFAULT 'd')",
  );
  box.write(
    "t.csv",
    "PRICE;Order Day;id\n1.234,5;13.01.2024;007\n2,5;soon;8\n1.5;01.02.2024;9\n3,5;;10\n",
  );
  box.write("bare.csv", "11,20240131,1.5,x,\n");
  const { code, report } = await load(box, ["t.csv"]);
  assert.deepEqual([code, report.rejected], [7, 2]);
  assert.equal((await load(box, ["bare.csv", "--table", "t"])).code, 0);
  assert.equal(
    await box.sql("FROM t"),
    "id,order_day,price,note\n7,2024-01-13,1234.50,d\n10,,3.50,d\n11,2024-01-31,1.50,x\n",
  );
  const refusals = [
    ["id,pryce\n1,2\n", /no column pryce\. Did you mean price\?/],
    ["id,order_day\n1,01/02/2024\n", /--date-order/],
    ["id;price\n1;1.230\n", /--decimal-point/],
    ["1,2024-01-01,2,x,more\n", /field 5 has values/],
    ["1,2024-01-01\n", /2 fields and no header/],
  ];
  await Promise.all(refusals.map(async ([stdin, message]) => {
    const result = await box.run(["guess", "-", "--db", box.db, "--table", "t"], { stdin });
    assert.equal(result.code, 1);
    assert.match(result.stderr, message);
  }));
});

test("--type sets a column's type, and what does not fit is rejected", async (box) => {
  box.write("t.csv", "a,b\n1,2025-01-14\n2,2025-02-30\n");
  assert.equal((await load(box, ["t.csv", "--type", "a=text", "--type", "b=date"])).code, 7);
  assert.deepEqual(await box.rows("FROM t"), [["1", "2025-01-14"]]);
  assert.match((await load(box, ["t.csv", "--all-text"])).stderr, /for a new table/);
});

test("a dry run, an empty file and a failed load leave nothing behind", async (box) => {
  box.write("t.csv", "a,b\n1,2\n3\n4,5\n");
  box.write("empty.csv", "");
  box.write("names.csv", "a,b\n");
  box.write("cut.csv.gz", gzipSync(`a,b,c,d\n${FILLER}`).subarray(0, -9));
  assert.equal((await load(box, ["t.csv", "--dry-run"])).report.loaded, 2);
  assert.match((await load(box, ["empty.csv"])).stderr, /has no rows/);
  assert.equal(box.exists(box.db), false);
  assert.equal((await load(box, ["t.csv", "--max-errors", "0"])).code, 6);
  assert.equal((await load(box, ["cut.csv.gz"])).code, 6);
  assert.equal((await load(box, ["names.csv"])).code, 0);
  assert.equal((await load(box, ["empty.csv", "--table", "names"])).code, 0);
  assert.deepEqual(await box.rows("SHOW TABLES"), [["names"]]);
});

test("a reject is shown and logged once, whether or not a late value changes a type", async (box) => {
  for (const [table, last] of [["kept", "1"], ["changed", "1.5"]]) {
    box.write("t.csv", `a,b\n1,x\n2\n${`3,${"y".repeat(100)}\n`.repeat(60_000)}${last},z\n`);
    const { stderr } = await load(box, ["t.csv", "--table", table, "-e", `${table}.log`]);
    for (const text of [stderr, box.read(`${table}.log`)]) {
      assert.equal(text.match(/^rejected: t.csv, line 3/gm).length, 1);
    }
  }
});
