// Runs cases in a process of their own, so that a crash or a hang costs only one of them.
// Arguments: target, seed, first case, end. It prints a line of JSON for each case.
import { writeAllSync } from "../../core/mod.ts";
import { Random } from "../random.ts";
import type { Attempt } from "./target.ts";

const [name, seed, first, end] = Deno.args;
const attempt: Attempt = await (await import(`./${name}.ts`)).prepare();
const isReplay = Number(end) - Number(first) === 1;

function show(input: string | Uint8Array): string {
  return typeof input === "string" ? JSON.stringify(input) : `base64 ${input.toBase64()}`;
}

for (let index = Number(first); index < Number(end); index++) {
  const outcomes: string[] = [];
  let last: string | Uint8Array = "";
  let problem: string | undefined;
  try {
    await attempt(new Random(seed, name, index), {
      count: (outcome) => outcomes.push(outcome),
      trying(input) {
        last = input;
        // After a crash or a hang, this is the only trace of the input.
        if (isReplay) console.error(`Input: ${show(input).slice(0, 1000)}`);
      },
    });
  } catch (error) {
    const [head, ...stack] = ((error as Error).stack ?? String(error)).split("\n    at ");
    problem = [head.slice(0, 700), ...stack.slice(0, 3), `Input: ${show(last)}`].join("\n");
  }
  writeAllSync(Deno.stdout, `${JSON.stringify({ outcomes, problem })}\n`);
}
// Lets a target stop what it has started.
await (attempt as Partial<AsyncDisposable>)[Symbol.asyncDispose]?.();
Deno.exit(0);
