// Row sources in general, through a plugin that each test writes.
import assert from "node:assert/strict";
import { test } from "../support/sandkit.ts";
import { contents } from "./support.ts";

function load(box, types, rows, location = "demo:t") {
  box.write(
    "demo.js",
    `export default { name: "demo", setup: (host) => host.addSource({ scheme: "demo", open: () => ({
      columns: ${JSON.stringify(types)}.map((sql, i) => ({ name: "c" + i, type: { sql } })),
      rows: ${rows},
      close: () => Deno.writeTextFileSync("closed", "x", { append: true }),
    }) }) };`,
  );
  const args = ["load", location, "--db", box.db, "--table", "t", "--report", "report.json"];
  return box.run(args, { env: { SANDKIT_PLUGINS: box.path("demo.js") } });
}

test("plain values load by their columns' types", async (box) => {
  const { code, stderr } = await load(
    box,
    ["BIGINT", "DATE", "TIMESTAMP", "BLOB", "JSON", "BOOLEAN", "INT); DROP TABLE x; --"],
    `[[2n ** 63n - 1n, new Date(0), new Date(1500), Uint8Array.of(0, 65), { a: [1] }, true, " ,"]]`,
  );
  assert.equal(code, 0, stderr);
  assert.deepEqual(await contents(box), {
    types: "BIGINT DATE TIMESTAMP BLOB JSON BOOLEAN VARCHAR",
    rows: [[
      ...["9223372036854775807", "1970-01-01", "1970-01-01 00:00:01.5"],
      ...["\\x00A", '{"a":[1]}', "true", " ,"],
    ]],
  });
  assert.equal(box.read("closed"), "x");
});

test("one column keeps NULL, the empty string and spaces apart", async (box) => {
  await load(box, ["VARCHAR"], '[[null], [""], [" "], ["\\x1a"], [undefined]]');
  assert.deepEqual(await box.rows("FROM t"), [[null], [""], [" "], ["\x1a"], [null]]);
});

test("bad rows are rejected by number, and the location's password stays hidden", async (box) => {
  const rows = '[[1, "a\\nb"], [], [3], [4, "\\ud800"], [5, "e"]]';
  const { code, stderr } = await load(box, ["INT", "VARCHAR"], rows, "demo://me:swordfish@host/x");
  assert.equal(code, 7);
  assert.deepEqual(stderr.match(/row \d/g), ["row 2", "row 3", "row 4"]);
  assert.deepEqual(JSON.parse(box.read("report.json")).rejectFiles, ["t.BAD"]);
  assert.doesNotMatch(stderr + box.read("log.ndl"), /swordfish/);
});

test("a source that throws, or gives too long a row, loads nothing", async (box) => {
  await box.sql("CREATE TABLE t (c0 BLOB)");
  const dying = '(function* () { yield ["a"]; throw new Error("gone"); })()';
  for (
    const [rows, message] of [[dying, /gone/], ["[[]]", /row 1: it has no value/], [
      "[[new Uint8Array(33 << 20)]]",
      /row 1: .*64 MB/,
    ]]
  ) {
    const { code, stderr } = await load(box, ["BLOB"], rows);
    assert.equal(code, 6);
    assert.match(stderr, message);
  }
  assert.deepEqual(await box.rows("FROM t"), []);
  assert.equal(box.read("closed"), "xxx");
});
