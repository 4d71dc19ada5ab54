import assert from "node:assert/strict";
import * as fc from "fast-check";
import { matchesName } from "../../plugins/files/wildcards.ts";
import { test } from "../support/sandkit.ts";
import { list, readText, shell, transport } from "./support.ts";

test("wildcards match files and folders in sorted order", async (box) => {
  const names = ["b/2.csv", "b/10.csv", "a/é.csv", "a/.hidden.csv", "a/x.txt", "a/d.csv/in", "c"];
  for (const name of names) box.write(name, name);
  assert.deepEqual(await list(box, "*/*.csv"), ["a/é.csv", "b/10.csv", "b/2.csv"]);
  assert.deepEqual(await list(box, "?/?.csv"), ["a/é.csv", "b/2.csv"]);
  assert.deepEqual(await list(box, "a/.*"), ["a/.hidden.csv"]);
});

test("a name that exists wins over its wildcards and backslashes", async (box) => {
  for (const name of ["a*.csv", "ab.csv", "x\\y", "x/y", "x/z", "[1].csv"]) box.write(name, name);
  assert.deepEqual(await list(box, "a*.csv"), ["a*.csv"]);
  assert.deepEqual(await list(box, "[1]*"), ["[1].csv"]);
  assert.deepEqual(await list(box, "x\\*"), ["x/y", "x/z"]);
  assert.equal(await readText(box.path("x\\y")), "x\\y");
  assert.equal(await readText(box.path("x\\z")), "x/z");
});

test("a missing file, a folder, a broken link and an empty match are errors", async (box) => {
  box.write("in/orders.csv", "");
  Deno.symlinkSync("gone", box.path("link.txt"));
  await assert.rejects(list(box, "in/order.csv"), /order\.csv: no such file.*mean orders\.csv/);
  await assert.rejects(list(box, "in"), /it is a folder.*in\/\*\.csv/);
  await assert.rejects(list(box, "in/*.txt"), /\*\.txt: no file matches/);
  await assert.rejects(list(box, "*.txt"), /link\.txt: no such file/);
  await assert.rejects(readText(box.path("in/orders.csv/x")), /no such file/);
  await assert.rejects(readText(box.path("in")), /it is a folder/);
});

test("only what can be read twice has a size", async (box) => {
  await shell(box, "printf abc > plain && mkfifo pipe");
  const [pipe, plain] = await transport.list(box.path("p*"));
  assert.deepEqual([pipe.size, plain.size, plain.path], [undefined, 3, box.path("plain")]);
  assert.deepEqual(await transport.list("-"), [{ location: "-" }]);
});

Deno.test("name matching agrees with a regular expression", async () => {
  const text = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 7 });
  const property = fc.property(text("a", "😀", "*", "?"), text("a", "😀", "*"), (pattern, name) => {
    const expression = new RegExp(`^${pattern.replaceAll("?", ".").replaceAll("*", ".*")}$`, "u");
    assert.equal(matchesName(pattern, name), expression.test(name));
  });
  await fc.assert(property, { seed: 1, numRuns: 3000 });
  assert.equal(matchesName("*a".repeat(50) + "b", "a".repeat(250)), false);
});
