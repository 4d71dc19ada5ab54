// A crash can leave part of a commit at the end of the log. The engine means to ignore it. But it
// keeps the rows of a bulk insert, without the rest of their transaction, and some other entries
// make every open fail. So that part is cut off, and the file is opened again.
import { Buffer } from "node:buffer";
import { messageOf } from "../../../core/mod.ts";
import { ifPresent } from "../../../lib/system/missing_files.ts";
import { seekable } from "../../../lib/system/seekable.ts";
import { Connection } from "../duckdb/connection.ts";
import type { Database } from "../duckdb/database.ts";
import { cannotOpen, needsWriter } from "./database_file.ts";
import { COMMIT, ENTRY_START, entryLength, headerLength, kindOf } from "./log_entries.ts";
import { LONGEST_HEADER, ROW_GROUP_DATA } from "./log_entries.ts";

/** Before it closes what it has read from such a log, the engine must be told to save none of it. */
export const SAVE_NOTHING = "PRAGMA disable_checkpoint_on_shutdown";

interface TornCommit {
  hasBulkRows: boolean;
  cut(): void;
}

/** Opens a file with nothing of a torn commit. A reader, which may not cut it off, may be refused. */
export async function openCommitted(
  location: string,
  path: string,
  readOnly: boolean,
  open: () => Promise<Database>,
): Promise<Database> {
  const database = await open();
  try {
    const torn = findTornCommit(path);
    if (!torn || readOnly && !torn.hasBulkRows) return database;
    if (!readOnly) torn.cut();
  } catch (error) {
    await abandon(database);
    throw cannotOpen(location, messageOf(error), error);
  }
  await abandon(database);
  if (readOnly) throw needsWriter(location);
  return await openCommitted(location, path, readOnly, open);
}

async function abandon(database: Database): Promise<void> {
  const connection = await Connection.open(database);
  await connection.run(SAVE_NOTHING).finally(() => connection.close());
  await database.close();
}

/** Call it while the engine has the database open, whose lock shows that nobody is committing. */
export function findTornCommit(database: string): TornCommit | undefined {
  // Commits made during a checkpoint are in a second log.
  return tornEndOf(`${database}.wal.checkpoint`) ?? tornEndOf(`${database}.wal`);
}

function tornEndOf(path: string): TornCommit | undefined {
  using log = ifPresent(() => Deno.openSync(path));
  if (!log) return;
  const { size, readInto } = seekable(log);
  const read = (at: number, length: number) => {
    const bytes = Buffer.alloc(length);
    readInto(at, bytes);
    return bytes;
  };
  let at = headerLength(read(0, Math.min(size, LONGEST_HEADER)));
  if (at === 0) return;
  let [committed, hasBulkRows] = [0, false];
  while (at + ENTRY_START <= size) {
    const entry = read(at, ENTRY_START);
    if ((at += entryLength(entry)) > size) break;
    if (kindOf(entry) === COMMIT) [committed, hasBulkRows] = [at, false];
    hasBulkRows ||= kindOf(entry) === ROW_GROUP_DATA;
  }
  if (committed < size) return { hasBulkRows, cut: () => Deno.truncateSync(path, committed) };
}
