import assert from "node:assert/strict";
import { test } from "../support/sandkit.ts";
import { onTerminal } from "../support/terminal.ts";
import { ENDLESS, testBothWays } from "./support.ts";

testBothWays("a terminal completes, cancels and searches", async (box, { login }) => {
  await onTerminal(box, ["nisqlm", ...login], async ({ see, type, press }) => {
    await see(/SQL:1>$/);
    await type(
      'CREATE TABLE Orders AS SELECT 42 AS total,\r7 AS "unit price", 1 AS totem; COMMIT;\r',
    );
    await see(/COMMIT\nSQL:3>$/);
    await type("sel\t  fro\t ord\t o;");
    await see(/SQL:3> select {2}from Orders o;$/);
    await press("Home", ...Array(7).fill("Right"));
    await type("o.u\t, tot\t");
    await see(/\ntotal +totem\nSQL:3> select o\."unit price", tot from Orders o;$/);
    await type("a\t\r");
    await see(/7 \| +42\n1 row\nSQL:4>$/);
    await type(".desc\t or\t\r");
    await see(/\.describe Orders\n.*unit price.*SQL:5>$/s);

    await type(`SELECT 6 * 9; ${ENDLESS}\r`);
    await see(/54\n1 row$/);
    await press("C-c");
    await see(/Error state 57014.*\nCancelled\.\nSQL:7>$/);
    await press("C-r");
    await type("UNIT");
    await see(/search\)'UNIT': select o.*$/);
    await press("C-r");
    await see(/search\)'UNIT': CREATE TABLE Orders AS SELECT 42 AS total, 7 AS/);
    await press("C-g");
    await see(/Cancelled\.\nSQL:7>$/);
    await press("C-r", "o", ".", "Enter");
    await see(/7 \| +42\n1 row\nSQL:8>$/);

    await type("\x1b[200~SELECT\t'é日\tx' AS a;\x1b[201~\r");
    await see(/\né日\\tx\n1 row\nSQL:9>$/);
    await type(".RUN -\r");
    await see(/run>$/);
    await type("CREATE AUTHORIZATION ann\r/Hush1;\r");
    await see(/AUTHORIZATION\nrun>$/);
    await press("C-d");
    await see(/SQL:10>$/);
    await type(".sess\r");
    await see(/SESS:1>$/);
    await type("disc\t;\r");
    await see(/rolled back.*\n.*disconnected\.\nSESS:2>$/);
    await press("C-d");
    await see(/exit 0$/);
  });
  assert.equal(Deno.statSync(box.path("history")).mode & 0o777, 0o600);
  assert.match(box.read("history"), /\n\.RUN -\n\.sess\ndisconnect;\n$/);
});

test("history lasts between runs, and -q1 also quits at a prompt", async (box) => {
  box.write("history", "-- sandkit history, version 1\n.echo remembered\nHELP;\n");
  await onTerminal(box, ["nisqlm", "-q1", "-e1"], async ({ see, type, press }) => {
    await see(/SESS:1>$/);
    await press("Up", "Up", "Enter");
    await see(/\nremembered\nSESS:2>$/);
    await type("SELECT 1;\r");
    await see(/no current session.*\nexit 5$/);
  });
});
