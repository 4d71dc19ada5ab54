import assert from "node:assert/strict";
import { test } from "../support/sandkit.ts";
import { fails, plugin } from "./support.ts";

const adding = (name) =>
  `host.addFunction({ name: "${name}", args: ["text"], returns: "text", call: (s) => s + "!" });`;

test("plugins load by flag and by variable, each file once, and are listed", async (box) => {
  for (const name of ["a", "b", "c", "d"]) plugin(box, name, adding(`F_${name}`));
  Deno.symlinkSync("a.ts", box.path("link.ts"));
  const args = ["--plugin", "a.ts", "plugins", "--plugin=b.ts", "--plugin", "link.ts"];
  const { stdout } = await box.ok(args, { env: { SANDKIT_PLUGINS: "c.ts:./d.ts::a.ts" } });
  assert.match(stdout, /^pipes \(built in\)\n {2}transport +pipe$/m);
  const listed = [...stdout.matchAll(/^(\w) \(\/.*\/\1\.ts\)\n {2}function +F_\1$/gm)];
  assert.deepEqual(listed.map(([, name]) => name), ["c", "d", "a", "b"]);
});

test("LIBRARY looks in the working folder and then beside the script", async (box) => {
  await box.sql("CREATE TABLE t (a TEXT, b TEXT)");
  box.write("in.txt", "x\n");
  plugin(box, "one", adding("ONE"));
  plugin(box, "two", adding("TWO"));
  box.write("jobs/one.ts", "throw new Error('the wrong file');");
  Deno.renameSync(box.path("two.ts"), box.path("jobs/two.ts"));
  const run = (libraries) => {
    box.write(
      "jobs/j.ndl",
      `IMPORT @in.txt {\n${libraries}\nRECORD { f *\\n } t { a ONE(f) b TWO(f) } }`,
    );
    return box.run(["ndlm", "-b", "--plugin", "one.ts", "--db", box.db, "jobs/j.ndl"]);
  };
  fails(await run("LIBRARY @one.ts LIBRARY @two.ts LIBRARY @two.ts"), 0, /1 loaded/);
  fails(await run("LIBRARY @none.ts"), 1, /j.ndl:2:\d+: There is no plugin none.ts/);
  fails(await run("LIBRARY @jobs/one.ts"), 1, /j.ndl:2:\d+: Cannot load .*one.ts:1:7: the wrong/);
  assert.deepEqual(await box.rows("FROM t"), [["x!", "x!"]]);
});

test("a faulty module is refused with the place and the cause", async (box) => {
  const cases = [
    ['export default {\n name: "x" oops }', /m.ts:2:12: SyntaxError/],
    ["export const name = 1;", /default export must be an object with name, setup/],
    ['export default { name: "x" };', /setup must be a function, but is missing/],
    ['export default { name: "files", setup() {} };', /Two plugins are called files/],
    ['import "./gone.ts";', /m.ts:1:8: Module not found .*gone.ts/],
  ];
  for (const [text, pattern] of cases) {
    box.write("m.ts", text);
    fails(await box.run(["--plugin", "m.ts", "plugins"]), 1, pattern);
  }
  fails(await box.run(["--plugin", "none.ts", "plugins"]), 1, /none.ts: there is no such file/);
  fails(await box.run(["plugins", "--plugin"]), 1, /needs a file/);
});

test("a faulty contribution or a name claimed twice is refused", async (box) => {
  const first = plugin(box, "first", adding("MINE"));
  const command = (more) => `host.addCommand({ name: "x", summary: "", run() {}, ${more} })`;
  const cases = [
    ['throw "no licence"', /plugin acme: no licence/],
    [adding("F").replace('["text"]', '["string"]'), /acme: function.args\[0\] must be text \|/],
    ['host.addTransport({ scheme: "x://", read() {} })', /acme: transport.scheme must be/],
    ['host.addSink({ scheme: "xx" })', /acme: sink.open must be a function/],
    [command('options: [{ flags: "-ab", help: "" }]'), /acme: .*-ab/],
    [command('name: "sql more"'), /acme: .*"sql" of plugin nisqlm/],
    [command('name: "load"'), /ndlm and acme both provide the command "load"/],
    [adding("mine"), /first and acme both provide the function "mine"/],
    [adding("Sqrt"), /ndlm and acme both provide the function "Sqrt"/],
  ];
  for (const [body, pattern] of cases) {
    fails(await box.run([...first, ...plugin(box, "acme", body), "plugins"]), 1, pattern);
  }
});
