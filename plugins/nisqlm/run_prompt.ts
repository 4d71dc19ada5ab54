import { abortable, messageOf, SandkitError, say } from "../../core/mod.ts";
import { CommandReader } from "./input/command_reader.ts";
import { InputAbandoned } from "./input/line_source.ts";
import { TerminalLines } from "./input/terminal_lines.ts";
import { OutputClosed } from "./output/standard_output.ts";
import type { Shell } from "./shell.ts";

const PROMPTS = { none: "sql> ", open: "sql*> ", failed: "sql!> " };

/** Prompts until `.EXIT` or Ctrl+D. An error or Ctrl+C ends only the command that is running. */
export async function runPrompt(shell: Shell, signal: AbortSignal): Promise<void> {
  const { connection } = shell;
  say("End each statement with a semicolon. Leave with .EXIT or Ctrl+D.");
  if (connection.isMissing) say("The database does not exist yet. Your first CREATE will make it.");
  const lines = new TerminalLines((continued) => {
    const prompt = PROMPTS[connection.transaction];
    return continued ? "...> ".padStart(prompt.length) : prompt;
  });
  const reader = new CommandReader(lines);
  let running = new AbortController();
  const cancel = () => running.abort(new SandkitError("Cancelled."));
  Deno.addSignalListener("SIGINT", cancel);
  try {
    while (!shell.finished) {
      try {
        const command = await abortable(reader.next(), signal);
        if (!command) return;
        running = new AbortController();
        await shell.run(command, AbortSignal.any([signal, running.signal]));
      } catch (error) {
        signal.throwIfAborted();
        if (error instanceof OutputClosed) return;
        // What was pasted after a failed statement may depend on it.
        reader.discard();
        lines.discard();
        if (error instanceof InputAbandoned) continue;
        say(messageOf(error));
        if (connection.transaction === "failed") say("The transaction has failed. Enter ROLLBACK;");
      }
    }
  } finally {
    Deno.removeSignalListener("SIGINT", cancel);
    lines.close();
  }
}
