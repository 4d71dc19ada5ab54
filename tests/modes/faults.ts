// Makes one system call of sandkit's fail, or kills sandkit at it, through strace.
import assert from "node:assert/strict";
import { cpSync } from "node:fs";
import { Sandbox, SANDKIT } from "../support/sandkit.ts";

/** The calls by which what is on disk changes. Those with `?` are not on every processor. */
const CALLS = "pwrite64,ftruncate,fsync,?rename,renameat,renameat2,?link,linkat,?symlink," +
  "symlinkat,?unlink,unlinkat";

const KILL = "signal=KILL";
const FULL_DISK = "error=ENOSPC";

function strace(box, fault, args, options) {
  const common = ["-y", "-s0", "-o", box.path("trace"), "-e", `trace=${CALLS}`];
  const injection = fault ? ["-e", `inject=${fault.call}:${fault.kind}:when=${fault.nth}`] : [];
  return new Deno.Command("strace", { args: [...common, ...injection, ...args], ...options })
    .spawn();
}

/** Runs a command, counting only calls on the `files` named. Returns whether it succeeded. */
export async function runWithFault(box, fault, args, files) {
  const filter = ["", ...files].flatMap((name) => ["-P", box.path(name)]);
  const options = { cwd: box.dir, stdout: "piped", stderr: "piped" };
  return (await strace(box, fault, [...filter, ...SANDKIT, ...args], options).output()).success;
}

/** Sends SHUTDOWN to a server, and returns whether the client heard that it succeeded. */
export async function shutDownWithFault(box, fault, server, words) {
  const tracer = strace(box, fault, ["-p", String(server.process.pid)], { stderr: "piped" });
  const messages = tracer.stderr.getReader();
  assert.match(new TextDecoder().decode((await messages.read()).value), /attached/);
  const { code } = await server.psql(`SHUTDOWN ${words}`);
  await Promise.all([server.ended(), tracer.status]);
  await messages.cancel();
  return code === 0;
}

/**
 * Calls `attempt(copy, fault)` on a copy of the box: with no fault, and then with a kill and with
 * a full disk at each step that this took. It returns "old" or "new", for the state that it found.
 */
export async function atEveryStep(box, attempt) {
  const inCopy = async (fault) => {
    const copy = new Sandbox();
    try {
      cpSync(box.dir, copy.dir, { recursive: true });
      const state = await attempt(copy, fault);
      return { state, trace: copy.read("trace") };
    } catch (error) {
      throw new Error(`With the fault ${JSON.stringify(fault)}`, { cause: error });
    } finally {
      Deno.removeSync(copy.dir, { recursive: true });
    }
  };
  const plain = await inCopy();
  assert.equal(plain.state, "new");
  const faults = faultsIn(plain.trace).values();
  const states = new Set();
  const work = async () => {
    for (const fault of faults) {
      const { state, trace } = await inCopy(fault);
      assert.match(trace, /INJECTED|killed by SIGKILL/, JSON.stringify(fault));
      states.add(state);
    }
  };
  const failure = (await Promise.allSettled([work(), work()])).find(({ reason }) => reason);
  if (failure) throw failure.reason;
  assert.deepEqual([...states].sort(), ["new", "old"]);
}

function faultsIn(trace) {
  const counts = {};
  const steps = [...trace.matchAll(/^(\w+)\((?:\d+<(.*?)>)?.* = (-?)/gm)]
    .map(([, call, file, failed]) => ({ call, file, failed, nth: counts[call] = -~counts[call] }))
    // The runtime writes to caches of its own.
    .filter(({ file, failed }) => !failed && (!file || file.includes("sandkit-test-")));
  return steps.flatMap(({ call, file, nth }, index) => {
    // Of a run of like calls on one file or folder, the last stands for all.
    const next = steps[index + 1];
    if (file && next?.call === call && next.file === file) return [];
    // A kill at a flush leaves what a kill at the next step does, and a removal needs no space.
    const kinds = call === "fsync"
      ? [FULL_DISK]
      : /^unlink/.test(call)
      ? [KILL]
      : [KILL, FULL_DISK];
    return kinds.map((kind) => ({ call, nth, kind }));
  });
}
