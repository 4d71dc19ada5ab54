import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { ROOT } from "../support/sandkit.ts";

export const COMPILE = join(ROOT, "compile.sh");

/** Lets compile.sh find the Deno that runs the tests. */
export const BUILD_ENV = { PATH: `${dirname(Deno.execPath())}:${Deno.env.get("PATH")}` };

export async function run([program, ...args], options = {}) {
  const { code, stdout, stderr } = await new Deno.Command(program, { args, ...options }).output();
  return { code, stdout: Buffer.from(stdout).toString(), stderr: Buffer.from(stderr).toString() };
}

export async function ok(command, options) {
  const result = await run(command, options);
  assert.equal(result.code, 0, result.stderr);
  return result;
}

/** Options for a process in the sandbox that has the system's basic PATH, `env` and no more. */
export function bare(box, env = {}) {
  return { cwd: box.dir, clearEnv: true, env: { PATH: "/usr/bin:/bin", ...env } };
}

/** The executable under test. It is built if none was named. */
export async function executable() {
  const named = Deno.env.get("SANDKIT_EXE");
  if (named) return named;
  await ok([COMPILE, "--pack"], { env: BUILD_ENV });
  return join(ROOT, "dist/sandkit");
}
