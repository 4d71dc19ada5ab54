import { messageOf, SandkitError } from "../../../core/mod.ts";
import { BufferedFile } from "./buffered_file.ts";

const REMEDY = "Set TMPDIR to a folder with room for a copy of the input.";

/** A temporary file with no name, so that even `kill -9` leaves nothing behind. */
export class ScratchFile {
  /** How many bytes have been appended. */
  size = 0;
  readonly #writer: BufferedFile;

  constructor() {
    let path: string;
    try {
      path = Deno.makeTempFileSync({ prefix: "sandkit-" });
    } catch (error) {
      throw new SandkitError(`Cannot make a temporary file: ${messageOf(error)}. ${REMEDY}`);
    }
    this.#writer = new BufferedFile(path, { read: true, append: true }, REMEDY);
    Deno.removeSync(path);
  }

  append({ buffer, byteOffset, byteLength }: ArrayBufferView): void {
    this.#writer.write(new Uint8Array(buffer, byteOffset, byteLength));
    this.size += byteLength;
  }

  /** Reads `length` bytes that were appended, into an array of their own. */
  read(position: number, length: number): Uint8Array<ArrayBuffer> {
    const { file } = this.#writer;
    const bytes = new Uint8Array(length);
    this.#writer.flush();
    file.seekSync(position, Deno.SeekMode.Start);
    for (let at = 0; at < length;) {
      const count = file.readSync(bytes.subarray(at));
      if (!count) throw new SandkitError("A temporary file was cut short by another program.");
      at += count;
    }
    return bytes;
  }

  close(): void {
    this.#writer.file.close();
  }
}
