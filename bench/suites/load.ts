import { compare } from "../compare.ts";
import { dataFile, loadScript } from "../data.ts";
import { assertSameRows, Loads } from "../loads.ts";
import type { Setting } from "../suite.ts";

/** A comma-separated file into an empty table. */
export default async function load(setting: Setting): Promise<void> {
  const { rows, folder } = setting;
  const path = dataFile(rows);
  const loads = await Loads.create(folder);
  const copy = loads.copy(path);
  const unordered = loads.ndlm("sandkit ndlm -k 0", loadScript(path), ["-k", "0"]);
  const ordered = loads.ndlm("sandkit ndlm", loadScript(path));
  await compare(`Load ${rows} rows, ${Math.round(Deno.statSync(path).size / 1e6)} MB`, [
    copy,
    { ...unordered, maxRatio: 0.75, maxMegabytes: 700 },
    { ...ordered, maxRatio: 1, maxMegabytes: 700 },
  ], setting);
  await assertSameRows(copy, unordered, { rows });
  await assertSameRows(copy, ordered, { rows, ordered: true });
}
