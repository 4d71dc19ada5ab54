// Runs the product as a user does: the file that SANDKIT_EXE names, or else the source.
import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

const executable = Deno.env.get("SANDKIT_EXE");

/** The words that start sandkit. */
export const SANDKIT = executable
  ? [executable]
  : [Deno.execPath(), "run", "-A", "--config", join(ROOT, "deno.json"), join(ROOT, "main.ts")];

/** A scratch folder in which sandkit runs. `db` is the database that the shortcuts use. */
export class Sandbox {
  dir = Deno.makeTempDirSync({ prefix: "sandkit-test-" });
  db = "test.db";

  path(name) {
    return join(this.dir, name);
  }

  write(name, content) {
    Deno.mkdirSync(dirname(this.path(name)), { recursive: true });
    const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
    Deno.writeFileSync(this.path(name), bytes);
  }

  read(name) {
    return Deno.readTextFileSync(this.path(name));
  }

  readBytes(name) {
    return Deno.readFileSync(this.path(name));
  }

  exists(name) {
    try {
      return Boolean(Deno.lstatSync(this.path(name)));
    } catch {
      return false;
    }
  }

  /** Starts sandkit with its three streams piped. */
  spawn(args, options = {}) {
    const [program, ...leading] = SANDKIT;
    const streams = { stdin: "piped", stdout: "piped", stderr: "piped" };
    const settings = { args: [...leading, ...args], cwd: this.dir, ...streams, ...options };
    return new Deno.Command(program, settings).spawn();
  }

  /** Runs sandkit to its end. Whatever the outcome, it must not print a stack trace. */
  async run(args, { stdin = "", env = {} } = {}) {
    const child = this.spawn(args, { env });
    // The product may rightly exit without reading its input.
    const fed = new Blob([stdin]).stream().pipeTo(child.stdin).catch(() => {});
    const output = await child.output();
    await fed;
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    const [stdout, stderr] = [decoder.decode(output.stdout), decoder.decode(output.stderr)];
    assert.doesNotMatch(stderr, /^\s+at .*:\d+:\d+\)?$/m);
    return { code: output.code, stdout, stderr };
  }

  /** Runs sandkit and insists on exit code 0. */
  async ok(args, options) {
    const result = await this.run(args, options);
    assert.equal(result.code, 0, result.stderr);
    return result;
  }

  /** Runs SQL and returns what it prints as CSV. */
  async sql(text) {
    return (await this.ok(["sql", "--db", this.db, "--format", "csv"], { stdin: text })).stdout;
  }

  /** A query's rows as arrays of JSON values. */
  async rows(query) {
    const args = ["sql", "--db", this.db, "--format", "jsonl"];
    const lines = (await this.ok(args, { stdin: query })).stdout.split("\n").filter(Boolean);
    return lines.map((line) => Object.values(JSON.parse(line)));
  }

  /** Runs a script in batch mode. The result has the parsed `report`, if one was written. */
  async ndlm(script, flags = [], options = {}) {
    this.write("job.ndl", script);
    if (this.exists("report.json")) Deno.removeSync(this.path("report.json"));
    const args = ["ndlm", "-b", ...flags, "--report", "report.json", "--db", this.db, "job.ndl"];
    const result = await this.run(args, options);
    const report = this.exists("report.json") ? JSON.parse(this.read("report.json")) : undefined;
    return { ...result, report };
  }
}

/** Declares a test that gets a fresh {@link Sandbox}. */
export function test(name, body, options = {}) {
  Deno.test(name, options, async (context) => {
    const box = new Sandbox();
    try {
      await body(box, context);
    } finally {
      Deno.removeSync(box.dir, { recursive: true });
    }
  });
}
