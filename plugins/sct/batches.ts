import {
  type Batch,
  isNull,
  plainBytesOf,
  ROW_GROUP,
  storageOf,
  type Vector,
} from "../../core/mod.ts";

const BATCH_BYTES = 32 << 20;

/** Joins a result's batches into row groups, which the engine inserts far faster. */
export async function* enlarged(
  batches: AsyncIterable<Batch> | Iterable<Batch>,
): AsyncGenerator<Batch> {
  let [held, rows, bytes] = [[] as Batch[], 0, 0];
  const joined = () => ({ rows, vectors: held[0].vectors.map((_, i) => join(held, i, rows)) });
  for await (const batch of batches) {
    held.push(batch);
    rows += batch.rows;
    bytes += plainBytesOf(batch);
    if (rows < ROW_GROUP && bytes < BATCH_BYTES) continue;
    yield joined();
    [held, rows, bytes] = [[], 0, 0];
  }
  if (rows > 0) yield joined();
}

function join(batches: Batch[], column: number, total: number): Vector {
  const { type, values: sample } = batches[0].vectors[column];
  const isText = storageOf(type) === "bytes";
  const values = new (sample.constructor as Int32ArrayConstructor)(total + 1);
  const textBytes = ({ rows, vectors }: Batch) => Number(vectors[column].values[rows]);
  const bytes = isText
    ? new Uint8Array(batches.reduce((sum, batch) => sum + textBytes(batch), 0))
    : undefined;
  let validity: Uint8Array | undefined;
  let at = 0;
  for (const { rows, vectors } of batches) {
    const vector = vectors[column];
    const source = vector.values as Int32Array;
    if (bytes) {
      const base = values[at];
      bytes.set(vector.bytes!.subarray(0, source[rows]), base);
      for (let row = 1; row <= rows; row++) values[at + row] = base + source[row];
    } else values.set(source.subarray(0, rows), at);
    for (let row = 0; vector.validity && row < rows; row++) {
      if (!isNull(vector, row)) continue;
      validity ??= new Uint8Array((total + 7) >> 3).fill(255);
      validity[(at + row) >> 3] &= ~(1 << ((at + row) & 7));
    }
    at += rows;
  }
  return { type, values, bytes, validity };
}
