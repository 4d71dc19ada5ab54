import { writeAllSync } from "../../core/mod.ts";
import { compare } from "../compare.ts";
import { dataFile, loadScript } from "../data.ts";
import { assertRowCount, Loads } from "../loads.ts";
import type { Setting } from "../suite.ts";

const TIMES = 10;

/** The load suite's file beside ten copies of it in one. */
export default async function scale(setting: Setting): Promise<void> {
  const { rows, folder } = setting;
  const [small, large] = [dataFile(rows), `${folder}/large.csv`];
  {
    const bytes = Deno.readFileSync(small);
    using file = Deno.createSync(large);
    for (let copy = 0; copy < TIMES; copy++) writeAllSync(file, bytes);
  }
  const loads = await Loads.create(folder);
  const larger = loads.ndlm(`${rows * TIMES} rows`, loadScript(large));
  await compare("Ten times the rows", [
    loads.ndlm(`${rows} rows`, loadScript(small)),
    { ...larger, maxRatio: 11, maxMemoryRatio: 1.3 },
  ], setting);
  await assertRowCount(larger, rows * TIMES);
}
