import { parseCommandLine } from "./command_line.ts";
import { ExitCode, exitCodeOf, messageOf, SandkitError } from "./errors.ts";
import type { Command, Plugin } from "./plugin.ts";
import { Registry } from "./registry.ts";
import { say } from "./standard_streams.ts";

/** Registers the plugins, runs the command that `args` name and returns its exit code. */
export async function runCli(plugins: Plugin[], args: string[]): Promise<number> {
  addEventListener("unhandledrejection", (event) => Deno.exit(report(event.reason)));
  addEventListener("error", (event) => Deno.exit(report(event.error)));
  try {
    const registry = new Registry();
    for (const plugin of plugins) await registry.use(plugin);
    const parsed = parseCommandLine(registry.list("command").map(({ value }) => value), args);
    if (!parsed) return ExitCode.ok;
    const { command, ...given } = parsed;
    return await command.run({ ...given, registry, signal: watchSignals(command) }) ?? ExitCode.ok;
  } catch (error) {
    return report(error);
  }
}

function report(error: unknown): number {
  say(`sandkit: ${messageOf(error)}`);
  if (Deno.env.get("SANDKIT_DEBUG") && error instanceof Error) say(error.stack ?? "");
  return exitCodeOf(error);
}

/** The first signal asks the command to stop in order; a second one ends the process. */
function watchSignals(command: Command): AbortSignal {
  const controller = new AbortController();
  const interrupt = () => {
    if (controller.signal.aborted) Deno.exit(ExitCode.interrupted);
    controller.abort(new SandkitError("Interrupted.", { exitCode: ExitCode.interrupted }));
  };
  if (!command.handlesInterrupt) Deno.addSignalListener("SIGINT", interrupt);
  if (Deno.build.os !== "windows") Deno.addSignalListener("SIGTERM", interrupt);
  return controller.signal;
}
