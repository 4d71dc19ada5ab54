// How two sandkit processes tell each other what the plain bytes of a FIFO cannot.
//
// Each end makes a new hidden file beside the FIFO, locks it, and appends a line for each step.
// The lock shows that it is alive and keeps a second reader or writer out. The other end holds the
// file open, so it goes on seeing this transfer after the name has passed to the next one.
import { basename, dirname, join } from "node:path";
import { writeAllSync } from "../../core/mod.ts";
import type { Role } from "./fifo.ts";
import { existsAs } from "./paths.ts";

const VERSION = 1;
const MAX_BYTES = 512;

/** The lines of a file, each a word and a value. */
export interface Status {
  version?: string;
  /** Tells this end from any other. */
  id?: string;
  /** The reader has chosen the writer with this id. */
  partner?: string;
  /** The writer has opened the FIFO. */
  sending?: string;
  /** The writer has finished, after this many bytes. */
  sent?: string;
  outcome?: "done" | "failed";
}

export function statusPathOf(fifo: string, role: Role): string {
  return join(dirname(fifo), `.${basename(fifo)}.sandkit-${role}`);
}

/** The file of this end. */
export class OwnStatus {
  readonly id = crypto.randomUUID();
  #path?: string;
  #file?: Deno.FsFile;

  private constructor(path: string, file: Deno.FsFile) {
    this.#path = path;
    this.#file = file;
    addEventListener("unload", this.vacate);
    this.tell({ version: String(VERSION), id: this.id });
  }

  /** Gives nothing while another process has the place. Clears away the file of a dead one. */
  static take(path: string): OwnStatus | undefined {
    let file: Deno.FsFile;
    try {
      file = Deno.openSync(path, { createNew: true, write: true, mode: 0o644 });
    } catch (error) {
      if (!(error instanceof Deno.errors.AlreadyExists)) throw error;
      using old = openIfPresent(path);
      if (old && lockAt(old, path)) Deno.removeSync(path);
      return undefined;
    }
    if (lockAt(file, path)) return new OwnStatus(path, file);
    file.close();
  }

  tell(status: Status): void {
    const lines = Object.entries(status).map(([word, value]) => `${word} ${value}\n`);
    if (this.#file) writeAllSync(this.#file, lines.join(""));
  }

  /** Lets the next transfer start. */
  readonly vacate = (): void => {
    removeEventListener("unload", this.vacate);
    try {
      if (this.#path) Deno.removeSync(this.#path);
    } catch {
      // Whoever comes next removes it.
    }
    this.#path = undefined;
  };

  close(): void {
    this.vacate();
    this.#file?.close();
    this.#file = undefined;
  }
}

/** The file of the other end. */
export class PeerStatus {
  readonly #file: Deno.FsFile;

  private constructor(file: Deno.FsFile) {
    this.#file = file;
  }

  /** Gives nothing unless a living process holds the file. */
  static find(path: string): PeerStatus | undefined {
    const file = openIfPresent(path);
    const peer = file && new PeerStatus(file);
    if (peer && peer.read().outcome !== "failed") return peer;
    file?.close();
  }

  /** A process that ended without naming an outcome has failed. */
  read(): Status {
    // In this order, so that the last words of a process are not missed.
    const isGone = this.#file.tryLockSync(false);
    if (isGone) this.#file.unlockSync();
    const bytes = new Uint8Array(MAX_BYTES);
    this.#file.seekSync(0, Deno.SeekMode.Start);
    const text = new TextDecoder().decode(bytes.subarray(0, this.#file.readSync(bytes) ?? 0));
    const lines = text.split("\n").slice(0, -1).map((line) => line.split(" "));
    const status: Status = Object.fromEntries(lines);
    if (!isGone && Number(status.version) > VERSION) {
      throw new Error("its other end is a newer sandkit. Use the same version at both ends");
    }
    return isGone ? { outcome: "failed", ...status } : status;
  }

  close(): void {
    this.#file.close();
  }
}

function openIfPresent(path: string): Deno.FsFile | undefined {
  try {
    if (!Deno.lstatSync(path).isFile) throw new Error(`${path} is in the way. Remove it`);
    return Deno.openSync(path);
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
}

/** Locks a file, and checks that nobody removed or replaced it in the meantime. */
function lockAt(file: Deno.FsFile, path: string): boolean {
  return file.tryLockSync(true) && existsAs(path)?.ino === file.statSync().ino;
}
