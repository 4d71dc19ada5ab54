import { abortable, type TransportOptions } from "../../core/mod.ts";

/** A stream of bytes. Each chunk is valid until the next one is asked for. */
export type Chunks = AsyncIterable<Uint8Array>;

export const DEFAULT_CHUNK_BYTES = 1 << 20;

/** Up to this size, handing a read to another thread costs more than the read. */
const SMALL_FILE_BYTES = 1 << 16;

type Reader = Pick<Deno.FsFile, "read" | "readSync">;

export interface Extent {
  /** The number of bytes to expect, if they are in a regular file. */
  size?: number;
  /** Reading stops after this many bytes. */
  limit?: number;
}

/** Reads into two buffers by turns, so that the next read runs while a chunk is being used. */
export async function* readChunks(
  reader: Reader,
  { size = Infinity, limit = Infinity }: Extent,
  { signal, bufferSize = DEFAULT_CHUNK_BYTES, onProgress }: TransportOptions,
): Chunks {
  // The floor is for files that grow, and for those in /proc, which claim to be empty.
  const capacity = Math.min(bufferSize, Math.max(size, 4096));
  const buffers: Uint8Array[] = [];
  const readInto = async (turn: number) => {
    if (limit === 0) return undefined;
    const buffer = (buffers[turn] ??= new Uint8Array(capacity)).subarray(0, limit);
    const count = size <= SMALL_FILE_BYTES ? reader.readSync(buffer) : await reader.read(buffer);
    if (count === null) return undefined;
    limit -= count;
    return buffer.subarray(0, count);
  };
  let ahead = readInto(0);
  for (let turn = 1;; turn ^= 1) {
    const chunk = await abortable(ahead, signal);
    if (!chunk) return;
    ahead = readInto(turn);
    // A failure is raised when its turn comes, if the consumer gets that far.
    ahead.catch(() => {});
    onProgress?.(chunk.length);
    yield chunk;
  }
}

/** Passes `chunks` through `choose`, which is shown at least `length` bytes if there are as many. */
export async function* byFirstBytes(
  chunks: Chunks,
  length: number,
  choose: (start: Uint8Array, whole: Chunks) => Chunks,
): Chunks {
  const iterator = chunks[Symbol.asyncIterator]();
  let start: Uint8Array = new Uint8Array();
  async function* whole(): Chunks {
    if (start.length > 0) yield start;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  try {
    while (start.length < length) {
      const { done, value } = await iterator.next();
      if (done) break;
      start = start.length === 0 && value.length >= length ? value : joined(start, value);
    }
    yield* choose(start, whole());
  } finally {
    await iterator.return?.();
  }
}

function joined(first: Uint8Array, second: Uint8Array): Uint8Array {
  const both = new Uint8Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}
