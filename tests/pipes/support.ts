import assert from "node:assert/strict";
import { until } from "../support/waiting.ts";

/** Two numbered columns, as a RECORD and as a map into table t. */
export const RECORD = "RECORD { a *, b *\\n }";

export function importOf(pipes, options = "") {
  return `IMPORT ${pipes} { ${options} ${RECORD} t { a a b b } }\n`;
}

export function exportOf(pipe, rows, from = 0) {
  return `EXPORT ${pipe} { ${RECORD} SELECT range a, 'row ' || range b ` +
    `FROM range(${from}, ${from + rows}); }\n`;
}

let empty;

/** Gives the writer (w.db) and the reader (test.db) each a database with an empty table t. */
export async function prepare(box) {
  if (!empty) {
    await box.sql("CREATE TABLE t (a INTEGER, b VARCHAR)");
    empty = box.readBytes(box.db);
  }
  for (const name of [box.db, "w.db"]) box.write(name, empty);
}

/** Starts sandkit. `says` waits for a message, and `done` gives the exit code and all messages. */
export function start(box, args) {
  const env = { SANDKIT_PIPE_DIR: box.path("pipes") };
  const child = box.spawn(args, { env, stdin: "null", stdout: "null" });
  const watchdog = setTimeout(() => child.kill("SIGKILL"), 90_000);
  let [stderr, hasEnded] = ["", false];
  const done = (async () => {
    for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) stderr += text;
    const { code } = await child.status;
    clearTimeout(watchdog);
    hasEnded = true;
    assert.doesNotMatch(stderr, /^\s+at .*:\d+:\d+\)?$/m);
    return { code, stderr };
  })();
  const says = (pattern) =>
    until(() => pattern.test(stderr) || hasEnded && assert.fail(`${pattern}: ${stderr}`));
  return { done, says, kill: (signal) => child.kill(signal) };
}

export function script(box, db, text, flags = []) {
  const name = `${crypto.randomUUID()}.ndl`;
  box.write(name, text);
  return start(box, ["ndlm", "-b", ...flags, "--db", db, name]);
}

export const reader = (box, text, flags) => script(box, box.db, text, flags);
export const writer = (box, text, flags) => script(box, "w.db", text, flags);

export async function ends(process, code, pattern = /./) {
  const result = await process.done;
  assert.equal(result.code, code, result.stderr);
  assert.match(result.stderr, pattern);
  return result.stderr;
}

export async function shell(box, commands) {
  const options = { args: ["60", "sh", "-ec", commands], cwd: box.dir };
  const { success, stdout } = await new Deno.Command("timeout", options).output();
  assert.ok(success, commands);
  return new TextDecoder().decode(stdout);
}

/** Checks that t holds the numbers below `rows`, in order. */
export async function holds(box, rows) {
  const query = "SELECT count(*), count(*) FILTER (a = rowid AND b = 'row ' || a) FROM t";
  assert.deepEqual(await box.rows(query), [[rows, rows]]);
}
