import { compare } from "../compare.ts";
import { dataFile, loadScript } from "../data.ts";
import { assertRowCount, Loads } from "../loads.ts";
import { duckdb, SANDKIT } from "../programs.ts";
import type { Setting } from "../suite.ts";

/** What every command pays before it does any work, and what the smallest load adds. */
export default async function startup(setting: Setting): Promise<void> {
  const often = { ...setting, rounds: setting.rounds * 5 };
  Deno.writeTextFileSync(`${setting.folder}/empty.js`, "");
  await compare("Start-up", [
    { name: "an empty Deno script", command: [Deno.execPath(), "run", "--no-config", "empty.js"] },
    { name: "sandkit --help", command: [SANDKIT, "--help"], maxRatio: 3 },
  ], often);

  const loads = await Loads.create(setting.folder);
  const load = loads.ndlm("sandkit ndlm", loadScript(dataFile(100)));
  await compare("Load 100 rows", [
    loads.by("only open DuckDB", (database) => duckdb(database, "SELECT 1")),
    { ...load, maxRatio: 1.5 },
  ], often);
  await assertRowCount(load, 100);
}
