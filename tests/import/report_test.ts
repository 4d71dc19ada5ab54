// However a run ends, its report file never shows an earlier run's outcome, and is never empty.
import assert from "node:assert/strict";
import { test } from "../support/sandkit.ts";
import { eventually } from "../support/waiting.ts";

const LOAD = ["load", "--db", "test.db", "--table", "t", "--report", "r.json"];
const reportOf = (box) => JSON.parse(box.read("r.json"));

async function succeedOnce(box) {
  box.write("t.csv", "a,b\n1,2\n");
  await box.ok([...LOAD, "t.csv"]);
  return reportOf(box);
}

test("an error that nothing catches is reported", async (box) => {
  await succeedOnce(box);
  box.write(
    "late.js",
    `export default { name: "late", setup(host) { host.addTransport({ scheme: "late",
      read: () => new Promise(() => setTimeout(() => { throw new Error("from a timer"); })) }); } };`,
  );
  const script = "IMPORT @late://x { RECORD { a *, b *\\n } t { a a b b } }";
  const { code, report } = await box.ndlm(script, ["--plugin", "late.js"]);
  assert.deepEqual([code, report.status, report.exitCode], [6, "failed", 6]);
  assert.deepEqual([report.committed, report.error], [false, "from a timer"]);
});

test("a run that is killed, even while it plans, leaves an unfinished report", async (box) => {
  const earlier = await succeedOnce(box);
  const child = box.spawn([...LOAD, "-"], { stdout: "null", stderr: "null" });
  await eventually(() => assert.equal(reportOf(box).status, "unknown"));
  child.kill("SIGKILL");
  await Promise.all([child.status, child.stdin.close()]);
  const { status, exitCode, committed, startedAt } = reportOf(box);
  assert.deepEqual([status, exitCode, committed], ["unknown", null, null]);
  assert.ok(startedAt > earlier.startedAt);
});

test("a refused command line replaces the earlier report", async (box) => {
  await succeedOnce(box);
  const earlier = box.read("r.json");
  for (
    const args of [
      [...LOAD, "t.csv", "--no-such-flag"],
      ["--plugin", "missing.js", ...LOAD, "t.csv"],
      ["load", "--report=r.json", "t.csv"],
      ["ndlm", "-k", "many", "--report", "r.json", "job.ndl"],
    ]
  ) {
    box.write("r.json", earlier);
    const { code } = await box.run(args);
    assert.deepEqual([code, reportOf(box).status, reportOf(box).exitCode], [1, "failed", 1]);
  }
});

test("a report that is also an input is left as it was", async (box) => {
  await succeedOnce(box);
  const earlier = box.read("r.json");
  box.write("job.ndl", "IMPORT @r.json { RECORD { a *\\n } t { a a } }");
  const { code } = await box.run(["ndlm", "-b", "--report", "r.json", "--db", box.db, "job.ndl"]);
  assert.deepEqual([code, box.read("r.json")], [1, earlier]);
});

test("a run that fails early writes its report over no input, script or database", async (box) => {
  await succeedOnce(box);
  box.write("job.ndl", "IMPORT @t.csv { RECORD { no format } }");
  for (const name of ["t.csv", "job.ndl", box.db]) {
    const before = box.readBytes(name);
    const { code } = await box.run(["ndlm", "-b", "--report", name, "--db", box.db, "job.ndl"]);
    assert.deepEqual([code, box.readBytes(name)], [1, before]);
  }
});
