import { basename, dirname, join } from "node:path";
import { ExitCode, SandkitError } from "../../../core/mod.ts";
import { log } from "../log.ts";
import { namesIn, remove, syncFolderOf, tryTo } from "./folders.ts";
import { RawFile, statOf } from "./raw_file.ts";
import { readRecord, writeRecord } from "./small_record.ts";
import type { UpdateHeader } from "./update_file.ts";

/** The state that a Delta File is a copy of. */
export type Origin = Pick<UpdateHeader, "parent" | "parentChecksum">;

const [DELTA_FILE, ORIGIN_FILE, KEEP_MARK] = ["delta.n00", "origin.json", "keep"];

/**
 * A private folder for a Delta File and for the engine's log and spill files, so that one step
 * removes or keeps them all. The running instance holds a lock on it.
 */
export class DeltaFolder {
  #path: string;
  readonly #lock: RawFile;

  private constructor(lock: RawFile) {
    this.#path = lock.path;
    this.#lock = lock;
  }

  /** Makes the folder, or empties the one that a crash has left. */
  static claim(path: string, instance: string): DeltaFolder {
    let lock: RawFile;
    do {
      Deno.mkdirSync(path, { recursive: true, mode: 0o700 });
      lock = lockFolder(path, `The instance ${instance} is already running: ${path} is in use.`);
    } while (!lock.isAt());
    const left = namesIn(path);
    if (left.includes(KEEP_MARK)) {
      using wanted = new DeltaFolder(lock);
      if (wanted.setAside()) return DeltaFolder.claim(path, instance);
      throw new SandkitError(`${path} holds unsaved changes. Give it to -APPLY, or delete it.`);
    }
    for (const name of left) remove(join(path, name));
    if (left.length > 0) log(`Cleared ${path}, which a crash had left.`);
    const prefix = unsavedPrefix(basename(path));
    for (const name of namesIn(dirname(path)).filter((name) => name.startsWith(prefix))) {
      const unsaved = join(dirname(path), name);
      log(`${unsaved} is from a KEEP CHANGE that did not finish. Give it to -APPLY, or delete it.`);
    }
    return new DeltaFolder(lock);
  }

  /** Opens what {@link setAside} has kept. */
  static reopen(path: string): DeltaFolder {
    if (![DELTA_FILE, ORIGIN_FILE].every((name) => statOf(join(path, name)))) {
      throw new SandkitError(`${path} is a folder that holds no unsaved changes.`);
    }
    return new DeltaFolder(lockFolder(path, `${path} is in use by a running instance.`));
  }

  get path(): string {
    return this.#path;
  }

  get file(): string {
    return join(this.#path, DELTA_FILE);
  }

  readOrigin(): Origin {
    const remedy = `The data can still be read with --db ${this.file}.`;
    const { parent, parentChecksum } = readRecord<Origin>(join(this.#path, ORIGIN_FILE), remedy);
    return { parent, parentChecksum };
  }

  writeOrigin(origin: Origin): void {
    writeRecord(join(this.#path, ORIGIN_FILE), origin, Deno.statSync(this.file));
  }

  /** The engine goes on working in files that have been deleted, but they cannot be kept. */
  requirePresent(): void {
    if (statOf(this.file)) return;
    throw new SandkitError(`${this.file} was moved or deleted while this instance ran.`);
  }

  /** From now on a crash does not forfeit the changes, even while the engine has them open. */
  markForKeeping(): void {
    tryTo(`mark ${this.#path}`, () => {
      Deno.writeTextFileSync(join(this.#path, KEEP_MARK), "");
    });
  }

  /** Renames the folder so that no start clears it. False if that fails. */
  setAside(): boolean {
    const time = new Date().toISOString().replace(/\D/g, "");
    const path = unsavedPrefix(this.#path) + time;
    return tryTo(`rename ${this.#path}`, () => {
      Deno.renameSync(this.#path, path);
      syncFolderOf(this.#path = path);
    });
  }

  discard(): void {
    tryTo(`remove ${this.#path}`, () => remove(this.#path));
  }

  [Symbol.dispose](): void {
    this.#lock[Symbol.dispose]();
  }
}

function unsavedPrefix(deltaPath: string): string {
  return deltaPath.replace(/delta$/, "unsaved-");
}

function lockFolder(path: string, ifTaken: string): RawFile {
  const folder = new RawFile(path);
  if (folder.lock("exclusive")) return folder;
  folder[Symbol.dispose]();
  throw new SandkitError(ifTaken, { exitCode: ExitCode.connection });
}
