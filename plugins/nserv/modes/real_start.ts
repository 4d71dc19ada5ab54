// What a Real instance owes to the snapshots of its database.
import { basename, dirname, join, resolve } from "node:path";
import {
  type Context,
  ExitCode,
  openDatabase,
  queryRows,
  SandkitError,
} from "../../../core/mod.ts";
import type { InstanceSettings } from "../configuration.ts";
import { log } from "../log.ts";
import { logsOf, namesIn, tryTo } from "./folders.ts";
import { snapshotFolders } from "./places.ts";
import { statOf } from "./raw_file.ts";
import { RealDatabase } from "./real_database.ts";
import { numberOfFile } from "./snapshot_number.ts";
import { UpdateFile } from "./update_file.ts";

/**
 * Warns of snapshots by their names alone, since a checksum would slow every start. Where the start
 * itself would write the database, a warning comes too late, so this refuses.
 */
export async function guardSnapshots(instance: InstanceSettings, context: Context): Promise<void> {
  const file = resolve(instance.databaseFile);
  const paths = updateFilesOf(file, instance.settings !== undefined);
  if (paths.length === 0) return;
  const names = paths.map((path) => basename(path)).join(", ");
  const write = statOf(file) && await writeAtStart(file, context);
  if (write && await isParent(file, paths, context.signal)) {
    throw new SandkitError(
      `Cannot start a Real instance on ${file}: that would ${write}, and so make its snapshots ` +
        `(${names}) unusable. Merge or delete them first, with sandkit snapshot.`,
      { exitCode: ExitCode.connection },
    );
  }
  log(
    `Warning: ${file} has snapshots (${names}). A Real instance does not see their changes, and ` +
      "its first write makes them unusable. To keep them, stop now and use RunMode=PERSISTENT " +
      "or sandkit snapshot merge.",
  );
}

function updateFilesOf(file: string, hasIni: boolean): string[] {
  if (!file.endsWith(".n00")) return [];
  const paths: string[] = [];
  const elsewhere = hasIni ? snapshotFolders(file).map(({ path }) => path) : [];
  for (const folder of new Set([dirname(file), ...elsewhere])) {
    tryTo(`look for snapshots in ${folder}`, () => {
      const names = namesIn(folder).filter((name) => numberOfFile(name, basename(file, ".n00")));
      paths.push(...names.map((name) => join(folder, name)));
    });
  }
  return paths;
}

/** What the engine writes on opening the database, if anything. */
async function writeAtStart(file: string, context: Context): Promise<string | undefined> {
  if (logsOf(Deno.realPathSync(file)).length > 0) return "fold in the log that a crash left";
  const session = await openDatabase(file, { ...context, access: "read" });
  const version = queryRows(session, "SELECT sandkit.format_version()");
  const isMarked = await version.then(() => true, () => false).finally(() => session.close());
  return isMarked ? undefined : "add sandkit's format version to this plain DuckDB file";
}

/** Snapshots that are orphans already must not stand in the way of recovery from a crash. */
async function isParent(file: string, paths: string[], signal: AbortSignal): Promise<boolean> {
  using real = new RealDatabase(file, { directIo: false, mayReplace: false });
  const checksum = await real.checksum(signal);
  const parents: string[] = [];
  for (const path of paths) {
    tryTo(`read ${path}`, () => {
      using update = new UpdateFile(path);
      parents.push(update.header.parentChecksum);
    });
  }
  return parents.includes(checksum);
}
