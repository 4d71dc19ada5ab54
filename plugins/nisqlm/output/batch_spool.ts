import { deserialize, serialize } from "node:v8";
import {
  type Batch,
  messageOf,
  SandkitError,
  type Vector,
  writeAllSync,
} from "../../../core/mod.ts";

export interface SpooledBatch {
  /** The place of its first row in the result, from 0. */
  first: number;
  rows: number;
  offset: number;
  size: number;
}

/** Keeps a result in a temporary file, so that rows can be picked once their number is known. */
export class BatchSpool implements Disposable {
  readonly batches: SpooledBatch[] = [];
  rows = 0;
  #size = 0;
  #file?: Deno.FsFile;
  #path?: string;

  add({ rows, vectors }: Batch): void {
    const bytes = serialize(vectors.map((vector) => trimmed(vector, rows)));
    try {
      writeAllSync(this.#file ??= this.#create(), bytes);
    } catch (cause) {
      throw new SandkitError(
        `Cannot keep the result in a temporary file: ${messageOf(cause)}. ` +
          "Set TMPDIR to a folder with room for it.",
        { cause, sqlState: "58030" },
      );
    }
    this.batches.push({ first: this.rows, rows, offset: this.#size, size: bytes.length });
    this.rows += rows;
    this.#size += bytes.length;
  }

  read({ rows, offset, size }: SpooledBatch): Batch {
    const bytes = new Uint8Array(size);
    this.#file!.seekSync(offset, Deno.SeekMode.Start);
    for (let at = 0; at < size;) at += this.#file!.readSync(bytes.subarray(at)) ?? size;
    return { rows, vectors: deserialize(bytes) };
  }

  [Symbol.dispose](): void {
    this.#file?.close();
    if (this.#path) Deno.removeSync(this.#path);
  }

  #create(): Deno.FsFile {
    const path = Deno.makeTempFileSync({ prefix: "sandkit-" });
    const file = Deno.openSync(path, { read: true, write: true });
    // Without a name, the file goes even if the process is killed.
    if (Deno.build.os === "windows") this.#path = path;
    else Deno.removeSync(path);
    return file;
  }
}

/** A vector's arrays may be longer than its batch. */
function trimmed({ type, values, bytes, validity }: Vector, rows: number): Vector {
  return {
    type,
    values: values.subarray(0, bytes ? rows + 1 : rows),
    bytes: bytes?.subarray(0, Number(values[rows])),
    validity: validity?.subarray(0, (rows + 7) >> 3),
  };
}
