import assert from "node:assert/strict";
import { test } from "../support/sandkit.ts";
import { onTerminal } from "../support/terminal.ts";

test("the prompt edits, continues, cancels and carries on", async (box) => {
  await onTerminal(box, ["sql", "--db", box.db], async ({ see, type, press }) => {
    await see(/does not exist yet.*\nsql>$/);
    await type("CREATE TABLE t AS\r");
    await see(/\.\.\.>$/);
    await type("SELECT 4 AS a;");
    await press(...Array(6).fill("Left"), "2", "Enter");
    await see(/SELECT 42 AS a;\n.+\nsql>$/);
    await type("FROM t;\r");
    await see(/42\n1 row\nsql>$/);
    await press("Up", "Enter");
    await see(/(42\n1 row\nsql>.*){2}$/s);

    await type("DELETE FROM t\rWHERE");
    await see(/\.\.\.> WHERE$/);
    await press("C-c");
    await see(/\^C\nsql>$/);
    await type("FROM nope; DELETE FROM t;\r");
    await see(/nope.*nope.*\nsql>$/s);
    await type("SELECT 6 * 9; SELECT max(hash(range)) FROM range(1000000000000);\r");
    await see(/54\n1 row$/);
    await press("C-c");
    await see(/Cancelled\.\nsql>$/);

    await type('.SYSTEM echo name?; read name; echo "hello $name"\r');
    await see(/\nname\?$/);
    await type("world\r");
    await see(/hello world\nsql>$/);
    await type("BEGIN; DELETE FROM t;\r");
    await see(/DELETE: 1 row\nsql\*>$/);
    await type("COMMIT\r");
    await see(/\.\.\.>$/);
    await press("C-d");
    await see(/rolled back.*\nexit 0$/);
  });
  assert.deepEqual(await box.rows("FROM t"), [[42]]);
});

test("csv sends no control character to a terminal", async (box) => {
  const sql = "CREATE TABLE t AS SELECT chr(27) || '[2J' || chr(155) AS a; FROM t";
  await onTerminal(
    box,
    ["sql", "--db", box.db, "--format", "excel-csv", sql],
    ({ see }) => see(/a\n\\x1b\[2J\\x9b\nexit 0$/),
  );
});
