import { abortable, SandkitError } from "../../core/mod.ts";
import type { Outlook } from "./connection.ts";
import { CommandReader, type ShellCommand } from "./input/command_reader.ts";
import type { ScriptLines } from "./input/script_lines.ts";
import { OutputClosed } from "./output/standard_output.ts";
import type { Shell } from "./shell.ts";
import { Effect, effectOf } from "./statement_effect.ts";
import { within } from "./within.ts";

const REST_OF_SCRIPT_WAIT_MS = 1000;

/** Runs a script up to its end, `.EXIT` or the first error, which is thrown. */
export async function runScript(
  shell: Shell,
  lines: ScriptLines,
  signal: AbortSignal,
): Promise<void> {
  shell.connection.outlook = await abortable(outlookOf(lines), signal);
  const reader = new CommandReader(lines);
  for (let command; !shell.finished && (command = await abortable(reader.next(), signal));) {
    try {
      await shell.run(command, signal);
    } catch (error) {
      if (!(error instanceof OutputClosed)) throw error;
      if (onlyReads(command) && await within(REST_OF_SCRIPT_WAIT_MS, restOnlyReads(reader))) return;
      throw new SandkitError(
        `Stopped at line ${command.line}: the output was closed, so the script did not run to ` +
          "its end. Send the output to a file, or to a program that reads all of it.",
      );
    }
  }
  signal.throwIfAborted();
  await shell.finish();
}

async function outlookOf(script: ScriptLines): Promise<Outlook> {
  const { lines, complete } = await script.preview();
  const reader = new CommandReader(lines);
  let effect = Effect.Reads;
  try {
    for (let command; effect < Effect.Creates && (command = await reader.next());) {
      if (command.kind === "statement") effect = Math.max(effect, effectOf(command.text));
      else if (isExit(command)) return { effect, complete: true };
    }
  } catch {
    // Either the preview was cut short, or the script has a fault that running it will report.
  }
  return { effect, complete };
}

/** Queries that nobody reads can be dropped quietly. Anything else would be work lost. */
async function restOnlyReads(reader: CommandReader): Promise<boolean> {
  for (let command; (command = await reader.next()) && !isExit(command);) {
    if (!onlyReads(command)) return false;
  }
  return true;
}

function onlyReads({ kind, text }: ShellCommand): boolean {
  return kind === "statement" && effectOf(text) === Effect.Reads && !/^copy\b/i.test(text);
}

function isExit({ kind, text }: ShellCommand): boolean {
  return kind === "system" && /^\.exit\b/i.test(text);
}
