import { BufferedFile } from "../run/buffered_file.ts";
import type { Run } from "../run/run.ts";
import { withSuffix } from "./inputs.ts";
import { type Origin, RecordCopier } from "./origin.ts";

/**
 * The .BAD file of one script, named after its first input. An input with another encoding or
 * header gets a file of its own, since the script could not read the two kinds from one.
 */
export class RejectFiles {
  readonly #run: Run;
  readonly #firstName: string;
  readonly #files = new Map<string, { file: BufferedFile; copier: RecordCopier }>();

  constructor(run: Run, firstName: string) {
    this.#run = run;
    this.#firstName = firstName;
  }

  add(origin: Origin, record: Uint8Array, markAt?: number): void {
    let entry = this.#files.get(origin.shape);
    if (!entry) {
      const path = this.#freePath(this.#files.size === 0 ? this.#firstName : origin.fileName);
      const file = new BufferedFile(
        path,
        { truncate: true },
        "Run in a folder that you can write.",
      );
      entry = { file, copier: new RecordCopier((bytes) => file.write(bytes)) };
      this.#files.set(origin.shape, entry);
      this.#run.rejectFiles.push(path);
    }
    entry.copier.copy(origin, record, markAt);
  }

  /** The rejects must be on disk before the rest of the load commits. */
  close(): void {
    for (const { file } of this.#files.values()) {
      file.sync();
      file.file.close();
    }
    this.#files.clear();
  }

  /** Removes an input's file from an earlier run, which would pass for this one's. */
  removeStale(inputName: string): void {
    const path = withSuffix(inputName, ".BAD");
    try {
      if (this.#isFree(path)) Deno.removeSync(path);
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) {
        this.#run.warn(`cannot remove the old ${path}.`);
      }
    }
  }

  #freePath(name: string): string {
    let path = withSuffix(name, ".BAD");
    for (let number = 2; !this.#isFree(path); number++) path = withSuffix(name, `.${number}.BAD`);
    return path;
  }

  #isFree(path: string): boolean {
    return !this.#run.isProtected(path) && !this.#run.rejectFiles.includes(path);
  }
}
