import assert from "node:assert/strict";
import { Nserv } from "../support/nserv.ts";
import { test } from "../support/sandkit.ts";

export const ENDLESS = "SELECT max(hash(range)) FROM range(1000000000000);";

/**
 * Declares a test twice: on a database file, and through nserv. `body` gets the sandbox and
 * `{ login, connect, name, nisqlm }`: the arguments, CONNECT command and name of that database.
 */
export function testBothWays(title, body) {
  const run = (box, login, connect, name) => {
    const nisqlm = (stdin, flags = [], env = {}) =>
      box.run(["nisqlm", ...flags, ...login], { stdin, env });
    return body(box, { login, connect, name, nisqlm });
  };
  test(`${title} (embedded)`, (box) => run(box, ["--db", box.db], "CONNECT 'test.db';", box.db));
  test(`${title} (nserv)`, async (box) => {
    await using _ = await Nserv.startWithIni(box);
    await run(box, ["local", "test", "dba"], "CONNECT 'local' 'test' 'dba';", "local@test");
  });
}

/**
 * Runs `[input, output, messages]` cases in one shell. Each expectation is the exact text or a
 * pattern; absent messages must be no error. The blank line between two tables is ignored.
 */
export async function checkCases(nisqlm, cases) {
  const script = cases.map(([input]) => `${input}\n.SYSTEM printf @@; printf @@ >&2\n`).join("");
  const result = await nisqlm(script, ["-p0"]);
  const [outputs, messages] = [result.stdout.split("@@"), result.stderr.split("@@")];
  assert.equal(outputs.length, cases.length + 1, result.stderr);
  cases.forEach(([input, output, message], index) => {
    const printed = outputs[index].replace(/^\n/, "").replace(/ +$/gm, "");
    const context = `${input}\nprinted:\n${printed}\nsaid:\n${messages[index]}`;
    if (message === undefined) assert.doesNotMatch(messages[index], /Error/, context);
    for (const [actual, expected] of [[printed, output], [messages[index], message ?? /^/]]) {
      if (typeof expected === "string") assert.equal(actual, expected, context);
      else assert.match(actual, expected, context);
    }
  });
  return { ...result, lastWords: messages.at(-1) };
}
