import { basename, dirname, join, resolve } from "node:path";
import { NucleusIni } from "../../../core/mod.ts";
import type { InstanceSettings } from "../configuration.ts";
import { statOf } from "./raw_file.ts";

/** Where the files of an instance go. */
export interface Places {
  /** The database's name, with which the names of its files start. */
  name: string;
  /** The folder of the Delta File. */
  delta: string;
  /** The folder for new Update Files. */
  updates: string;
  /** Every folder that may hold Update Files, the database's first. */
  allUpdates: string[];
}

export function placesOf({ instance, databaseFile, runMode, ...given }: InstanceSettings): Places {
  const [home, name] = [dirname(databaseFile), basename(databaseFile, ".n00")];
  const { deltaPath, snapshotPath: named } = given.delta!;
  const snapshotPath = runMode === "PERSISTENT" ? named : undefined;
  const deltas = snapshotPath ?? deltaPath ?? home;
  if (deltas !== home && !statOf(deltas)?.isDirectory) {
    const key = snapshotPath ? "SnapshotPath" : "DeltaPath";
    throw given.settings!.error(key, `names ${deltas}, which is not a folder. Create it.`);
  }
  const folders = [home, ...snapshotPaths(databaseFile)].filter(statOf);
  return {
    name,
    delta: join(deltas, `${name}.${encodeURIComponent(instance.toLowerCase())}.delta`),
    updates: snapshotPath ?? home,
    allUpdates: [...new Set(folders.map((folder) => Deno.realPathSync(folder)))],
  };
}

/** A database has one tree of snapshots, wherever each of its instances saves them. */
function snapshotPaths(databaseFile: string): string[] {
  const ini = new NucleusIni();
  return ini.sections.filter(({ kind }) => kind === "DATABASE").flatMap(({ name }) => {
    const { get } = ini.settings("DATABASE", name);
    const file = `${(get("PrimaryDB") || name).toLowerCase()}.n00`;
    const isSame = resolve(ini.folder, get("DatabasePath") ?? "", file) === databaseFile;
    return isSame && get("SnapshotPath") ? [resolve(ini.folder, get("SnapshotPath")!)] : [];
  });
}
