import { compare } from "../compare.ts";
import { dataFile, loadScript } from "../data.ts";
import { assertSameRows, Loads } from "../loads.ts";
import type { Setting } from "../suite.ts";

/** The load suite's file, packed with gzip. */
export default async function gzip(setting: Setting): Promise<void> {
  const { rows, folder } = setting;
  const path = `${folder}/data.csv.gz`;
  const { readable } = Deno.openSync(dataFile(rows));
  await Deno.writeFile(path, readable.pipeThrough(new CompressionStream("gzip")));
  const loads = await Loads.create(folder);
  const copy = loads.copy(path);
  const sandkit = loads.ndlm("sandkit ndlm -k 0", loadScript(path), ["-k", "0"]);
  await compare(`Load ${rows} rows from gzip`, [copy, sandkit], setting);
  await assertSameRows(copy, sandkit, { rows });
}
