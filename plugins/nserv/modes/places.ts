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
  /** A sentence for each other instance whose folder of Update Files is not there. */
  unseen: string[];
}

export function placesOf({ instance, databaseFile, runMode, ...given }: InstanceSettings): Places {
  const [home, name] = [dirname(databaseFile), basename(databaseFile, ".n00")];
  const { deltaPath, snapshotPath: named } = given.delta!;
  const snapshotPath = runMode === "PERSISTENT" ? named : undefined;
  const deltas = snapshotPath ?? deltaPath ?? home;
  if (deltas !== home && !isFolder(deltas)) {
    const key = snapshotPath ? "SnapshotPath" : "DeltaPath";
    throw given.settings!.error(key, `names ${deltas}, which is not a folder. Create it.`);
  }
  const shared = snapshotFolders(databaseFile);
  const folders = [home, ...shared.map(({ path }) => path).filter(isFolder)].filter(statOf);
  const missing = shared.filter(({ path, isWritten }) => isWritten && !isFolder(path));
  return {
    name,
    delta: join(deltas, `${name}.${encodeURIComponent(instance.toLowerCase())}.delta`),
    updates: snapshotPath ?? home,
    allUpdates: [...new Set(folders.map((folder) => Deno.realPathSync(folder)))],
    unseen: missing.map(({ instance, path }) =>
      `${path}, the SnapshotPath of ${instance}, is not a folder, so any snapshots saved there ` +
      "cannot be seen. Bring it back, create it, or correct nucleus.ini."
    ),
  };
}

/** A database has one tree of snapshots, wherever each of its instances saves them. */
export function snapshotFolders(
  databaseFile: string,
): { instance: string; path: string; isWritten: boolean }[] {
  const ini = new NucleusIni();
  return ini.sections.filter(({ kind }) => kind === "DATABASE").flatMap(({ name }) => {
    const { get } = ini.settings("DATABASE", name);
    const file = `${(get("PrimaryDB") || name).toLowerCase()}.n00`;
    const isSame = resolve(ini.folder, get("DatabasePath") ?? "", file) === databaseFile;
    if (!isSame || !get("SnapshotPath")) return [];
    const isWritten = get("RunMode")?.toUpperCase() === "PERSISTENT";
    return [{ instance: name, path: resolve(ini.folder, get("SnapshotPath")!), isWritten }];
  });
}

function isFolder(path: string): boolean {
  return statOf(path)?.isDirectory ?? false;
}
