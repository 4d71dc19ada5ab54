import assert from "node:assert/strict";
import { test } from "../support/sandkit.ts";
import { fails, plugin } from "./support.ts";

const IMPORT = "IMPORT @acme://x { RECORD { a *\\n } t { a a } }";
const SINK_EXPORT = "EXPORT @acme://x { SELECT range, 1.50 d, NULL n FROM range(2); }";

test("a command takes arguments and options, and sets the exit code", async (box) => {
  const flag = plugin(
    box,
    "acme",
    `host.addCommand(new class {
      name = "acme greet"; summary = "greets"; arguments = "<who>"; #word = "hello";
      options = [{ flags: "--times <n>", help: "how often", parse: Number }];
      run({ args, options }) { console.log(this.#word, args[0], options.times + 1); return 9; }
    });`,
  );
  const result = await box.run(["acme", "greet", "you", "--times", "2", ...flag]);
  assert.deepEqual(result, { code: 9, stdout: "hello you 3\n", stderr: "" });
});

test("a transport reads and writes", async (box) => {
  await box.sql("CREATE TABLE t (a INTEGER)");
  const flag = plugin(
    box,
    "acme",
    `const parts = [];
    host.addTransport({
      scheme: "acme",
      read: () => new Blob(["1\\n2\\n"]).stream(),
      write: (location) => ({
        write(bytes) { parts.push(new TextDecoder().decode(bytes)); },
        commit() { console.log(location, JSON.stringify(parts.join(""))); },
        abort() {},
      }),
    });`,
  );
  const script = `${IMPORT} EXPORT @acme://y { RECORD { a *\\n } SELECT a * 2 a FROM t; }`;
  const { stdout, stderr } = await box.ndlm(script, flag);
  assert.equal(stdout, 'acme://y "2\\n4\\n"\n', stderr);
});

test("a source feeds IMPORT, and a sink takes an EXPORT", async (box) => {
  await box.sql("CREATE TABLE t (a BIGINT)");
  const flag = plugin(
    box,
    "acme",
    `host.addSource({ scheme: "acme", open: () => ({
      columns: [{ name: "n", type: { kind: "integer", sql: "BIGINT" } }],
      rows: [[1], [2n ** 62n + 1n]],
    }) });
    host.addSink({ scheme: "acme", open(location, { columns }) {
      const rows = [columns.map(({ name }) => name)];
      return {
        write(batch) { rows.push(...host.textRows(batch)); batch.release?.(); },
        commit: () => console.log(JSON.stringify(rows)),
        abort: () => console.log("aborted"),
      };
    } });`,
  );
  fails(await box.ndlm("IMPORT @acme://x { t { a n } }", flag), 0, /2 loaded/);
  assert.equal(await box.sql("FROM t"), "a\n1\n4611686018427387905\n");
  const { stdout, report } = await box.ndlm(SINK_EXPORT, flag);
  assert.equal(stdout, '[["range","d","n"],["0","1.50",null],["1","1.50",null]]\n');
  assert.equal(report.loaded, 2);
  const failing = `${SINK_EXPORT} EXPORT @o { RECORD { a *\\n } SELECT error('x') FROM t; }`;
  assert.equal((await box.ndlm(failing, flag)).stdout, "aborted\n");
  assert.equal((await box.ndlm(SINK_EXPORT, [...flag, "--dry-run"])).stdout, "");
  fails(await box.ndlm(SINK_EXPORT, [...flag, "-p", "1"]), 1, /-p is for an EXPORT with a RECORD/);
  fails(await box.ndlm(SINK_EXPORT), 1, /no plugin provides the sink "acme"/);
});

test("a database opens sessions for its scheme", async (box) => {
  const flag = plugin(
    box,
    "acme",
    `host.addDatabase({ scheme: "acme", open: (location, options) =>
      host.registry.get("database", "file").open(location.slice(7) + ".db", options) });`,
  );
  const db = [...flag, "--db", "acme://test"];
  box.write("t.csv", "a\n1\n2\n");
  await box.ok(["load", "t.csv", ...db]);
  const sql = "BEGIN; DELETE FROM t; ROLLBACK; SELECT sum(a) s FROM t";
  assert.equal((await box.ok(["sql", ...db, "--format", "csv", sql])).stdout, "s\n3\n");
});

test("whatever a plugin throws carries its name, and nothing is committed", async (box) => {
  await box.sql("CREATE TABLE t (a TEXT)");
  box.write("in.txt", "1\n");
  const boom = 'throw new Error("boom");';
  const transport = (read) => `host.addTransport({ scheme: "acme", ${read} })`;
  const named = /boom \(plugin acme\)/;
  const cases = [
    [transport(`read() { ${boom} }`), IMPORT, named],
    [transport(`async *read() { yield Uint8Array.of(49, 10); ${boom} }`), IMPORT, named],
    [transport('read: () => ["1"]'), IMPORT, /must be a Uint8Array.*plugin acme/],
    [transport("read() {}"), IMPORT, /transport.read\(\) must be a stream.*plugin acme/],
    [transport(`read: () => new Promise(() => setTimeout(() => { ${boom} }))`), IMPORT, named],
    [
      `host.addSource({ scheme: "acme", open: () =>
        ({ columns: [{ name: "a" }], rows: function* () { yield [1]; ${boom} }() }) })`,
      "IMPORT @acme://x { t { a a } }",
      named,
    ],
    [
      `host.addSink({ scheme: "acme", open: () =>
        ({ write() { ${boom} }, commit() {}, abort() { throw "worse"; } }) })`,
      SINK_EXPORT,
      /warning: worse[^]*sandkit: boom \(plugin acme\)/,
    ],
    [
      `host.addFunction({ name: "F", args: [], returns: "text", call() { ${boom} } })`,
      "IMPORT @in.txt { RECORD { a *\\n } t { a F() } }",
      /F of plugin acme failed: boom/,
    ],
  ];
  for (const [body, script, pattern] of cases) {
    box.write("job.ndl", script);
    const args = ["ndlm", "-b", ...plugin(box, "acme", body), "--db", box.db, "job.ndl"];
    fails(await box.run(args), 6, pattern);
  }
  assert.deepEqual(await box.rows("FROM t"), []);
});
