import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { CommandReader } from "../../plugins/nisqlm/input/command_reader.ts";
import { ScriptLines } from "../../plugins/nisqlm/input/script_lines.ts";
import { statements } from "../support/sql_samples.ts";

async function commandsOf(lines) {
  const reader = new CommandReader(lines);
  const commands = [];
  for (let command; (command = await reader.next());) commands.push(command);
  return commands;
}

Deno.test("statements come out whole in any encoding and any size of chunk", async () => {
  const encode = fc.constantFrom(
    (text) => Buffer.from(text),
    (text) => Buffer.from(text, "utf16le"),
    (text) => Buffer.from(text, "utf16le").swap16(),
  );
  const gap = fc.constantFrom(";", ";\n", ";\r", "; -- it's\r\n", ";/* ;\n' */;");
  const size = fc.integer({ min: 1, max: 40 });
  const whole = fc.asyncProperty(
    statements,
    gap,
    encode,
    fc.boolean(),
    size,
    async (list, gap, encode, marked, size) => {
      const bytes = encode((marked ? "\ufeff" : "") + list.join(gap));
      const chunks = [];
      for (let at = 0; at < bytes.length; at += size) chunks.push(bytes.subarray(at, at + size));
      const commands = await commandsOf(new ScriptLines(chunks.values()));
      assert.deepEqual(commands.map(({ text }) => text), list);
    },
  );
  await fc.assert(whole, { seed: 2, numRuns: 300 });
});

Deno.test("commands know their kind and first line", async () => {
  const commands = await commandsOf(
    ScriptLines.of("-- a\r\n\r\nSELECT\r\n.5; .system a;b'\r/*\n*/ END"),
  );
  assert.deepEqual(commands, [
    { kind: "statement", text: "SELECT\r\n.5", line: 3 },
    { kind: "system", text: ".system a;b'", line: 4 },
    { kind: "statement", text: "END", line: 6 },
  ]);
});

// Scanning again from the statement's start at each line would take many minutes here.
Deno.test("a statement of 300,000 lines is read in one pass", async () => {
  const lines = (text) => `${text}\n`.repeat(60_000);
  const sql = `SELECT ${lines("1,")} '${lines("a;")}' ${lines("/*")}${lines("*/")} $$${
    lines(";")
  }$$`;
  assert.deepEqual(await commandsOf(ScriptLines.of(sql)), [{
    kind: "statement",
    text: sql,
    line: 1,
  }]);
});
