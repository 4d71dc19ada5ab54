import { run } from "../../scripts/tools.ts";
import { compare } from "../compare.ts";
import { dataFile, loadScript } from "../data.ts";
import { assertSameRows, type Load, Loads } from "../loads.ts";
import { SANDKIT } from "../programs.ts";
import type { Setting } from "../suite.ts";

/** The load suite's file, read in place and through a FIFO that `cat` fills. */
export default async function pipe(setting: Setting): Promise<void> {
  const { rows, folder } = setting;
  const [path, fifo] = [dataFile(rows), `${folder}/fifo`];
  await run(["mkfifo", fifo]);
  const fed = (load: Load): Load => ({
    ...load,
    command: ["sh", "-c", 'cat "$1" > "$2" & shift 2; exec "$@"', "sh", path, fifo]
      .concat(load.command),
    maxRatio: 1.2,
  });
  const loads = await Loads.create(folder);
  const load = (name: string, from: string) =>
    loads.by(name, (db) => [SANDKIT, "load", from, "--db", db, "--table", "t", "--no-header"]);
  const pairs = {
    ndlm: [
      loads.ndlm("from the file", loadScript(path)),
      fed(loads.ndlm("from a pipe", loadScript(fifo).replace("@", "|"))),
    ],
    load: [load("from the file", path), fed(load("from a pipe", `|${fifo}`))],
  };
  for (const [command, [file, piped]] of Object.entries(pairs)) {
    await compare(`sandkit ${command}, ${rows} rows`, [file, piped], setting);
    await assertSameRows(file, piped, { rows, ordered: true });
  }
}
