import { didYouMean, SandkitError } from "../../core/mod.ts";
import type { Shell } from "./shell.ts";

type SystemCommand = (argument: string, shell: Shell) => Promise<void> | void;

const COMMANDS = new Map<string, SystemCommand>([[".EXIT", exit], [".SYSTEM", system]]);

/** Runs a line that starts with a period. */
export async function runSystemCommand(line: string, shell: Shell): Promise<void> {
  const [name] = /^[^\s;]*/.exec(line)!;
  const command = COMMANDS.get(name.toUpperCase());
  if (command) return await command(line.slice(name.length).trim(), shell);
  const names = [...COMMANDS.keys()];
  const remedy = didYouMean(name, names) || ` The commands are ${names.join(" and ")}.`;
  throw new SandkitError(`There is no command ${name.slice(0, 40)}.${remedy}`);
}

function exit(argument: string, shell: Shell): void {
  if (!/^;?\s*(--.*)?$/.test(argument)) throw new SandkitError(".EXIT takes no argument.");
  shell.finished = true;
}

async function system(command: string, shell: Shell): Promise<void> {
  if (command === "") throw new SandkitError("Give .SYSTEM a command, as in .SYSTEM ls.");
  const [program, flag] = Deno.build.os === "windows" ? ["cmd", "/c"] : ["/bin/sh", "-c"];
  const { code } = await new Deno.Command(program, {
    args: [flag, command],
    // A program must not eat the rest of a script that arrives on standard input.
    stdin: shell.settings.scriptOnStandardInput ? "null" : "inherit",
    signal: shell.signal,
  }).spawn().status;
  shell.signal.throwIfAborted();
  if (code !== 0) throw new SandkitError(`The .SYSTEM command failed with exit code ${code}.`);
}
