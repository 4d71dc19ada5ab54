import { ExitCode, type Invocation, SandkitError, usageError } from "../../core/mod.ts";
import { Connection } from "./connection.ts";
import { refuseReplacedBytes } from "./input/line_source.ts";
import { ScriptLines } from "./input/script_lines.ts";
import type { Format } from "./mod.ts";
import { runScript } from "./run_script.ts";
import { Shell } from "./shell.ts";

/** `sandkit sql`: the shell with statements that commit and scripts that stop at an error. */
export async function runSql(
  { args: [sql], options, registry, ...given }: Invocation,
): Promise<void> {
  if (!options.db) throw usageError("Name the database with --db FILE.");
  const format = options.format as Format ?? "table";
  const prompts = sql === undefined && Deno.stdin.isTerminal();
  const signal = prompts ? given.signal : AbortSignal.any([given.signal, interruptSignal()]);
  const shell = new Shell(new Connection(options.db as string, { registry, signal }), {
    format,
    counts: prompts ? "all" : sql !== undefined && format === "table" ? "changes" : "none",
    namesLines: !prompts,
    scriptOnStandardInput: sql === undefined && !prompts,
  });
  try {
    if (prompts) return await (await import("./run_prompt.ts")).runPrompt(shell, signal);
    const lines = sql === undefined
      ? new ScriptLines(standardInput())
      : ScriptLines.of(refuseReplacedBytes(sql));
    await runScript(shell, lines, signal);
  } finally {
    await shell.close();
  }
}

/** The first Ctrl+C stops the script in order; a second one ends the process. */
function interruptSignal(): AbortSignal {
  const controller = new AbortController();
  Deno.addSignalListener("SIGINT", () => {
    if (controller.signal.aborted) Deno.exit(ExitCode.interrupted);
    controller.abort(new SandkitError("Interrupted.", { exitCode: ExitCode.interrupted }));
  });
  return controller.signal;
}

async function* standardInput(): AsyncGenerator<Uint8Array> {
  const chunk = new Uint8Array(1 << 16);
  for (let count; (count = await Deno.stdin.read(chunk)) !== null;) yield chunk.subarray(0, count);
}
