import { compare } from "../compare.ts";
import { SANDKIT } from "../programs.ts";
import type { Setting } from "../suite.ts";

/** What every command pays before it does any work. */
export default async function startup(setting: Setting): Promise<void> {
  Deno.writeTextFileSync(`${setting.folder}/empty.js`, "");
  await compare("Start-up", [
    { name: "an empty Deno script", command: [Deno.execPath(), "run", "--no-config", "empty.js"] },
    { name: "sandkit --help", command: [SANDKIT, "--help"], maxRatio: 3 },
  ], { ...setting, rounds: setting.rounds * 5 });
}
