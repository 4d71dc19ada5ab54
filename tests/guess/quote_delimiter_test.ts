import assert from "node:assert/strict";
import { test } from "../support/sandkit.ts";

test("a double quote can be the delimiter", async (box) => {
  box.write("t.csv", 'sep="\na"b\n1"x\n');
  await box.ok(["load", "t.csv", "--db", box.db]);
  assert.deepEqual(await box.rows("FROM t"), [[1, "x"]]);
});
