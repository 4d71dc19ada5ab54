import { type Batch, isNull, wordsOf } from "../../../core/mod.ts";

/**
 * Settles, in row order, which rows of a load get the keys that several of them want.
 *
 * Set operations cannot do this in linear time: a row that loses one key frees its other keys for
 * later rows, in chains of any length. So the engine finds the rows concerned and this walks them
 * once. A key's value is known here by a number: that of the first row to have it.
 */
export class KeyContest {
  /** For each row, 1 + the position of the key or reference that it lost on, or 0. */
  readonly losses: Uint16Array;
  /** Rows that must start an INSERT of their own, since their parent has to be stored first. */
  readonly cuts: number[] = [];
  /** For each key and value, 1 + the number of cuts when it was taken, or 0 while it is free. */
  readonly #takenAt: Uint32Array[];
  readonly #referencedKeys: number[];

  /**
   * `referencedKeys` has, for each foreign key from the table to itself, the key that it refers to.
   * The arrays take memory only where they are written.
   */
  constructor(rowCount: number, keyCount: number, referencedKeys: number[]) {
    this.losses = new Uint16Array(rowCount);
    this.#takenAt = Array.from({ length: keyCount }, () => new Uint32Array(rowCount));
    this.#referencedKeys = referencedKeys;
  }

  /**
   * Takes the next rows. Their BIGINT columns are the row's number, its value for each key, and the
   * value that each reference needs (-1 if no row has it). NULL stands for "not in question".
   */
  judge({ rows, vectors }: Batch): void {
    const columns = vectors.map((vector) => wordsOf(vector.values));
    const takenAt = this.#takenAt;
    const keyCount = takenAt.length;
    for (let at = 0; at < rows; at++) {
      let [loss, needsCut] = [0, false];
      for (let i = 1; i < vectors.length && loss === 0; i++) {
        if (isNull(vectors[i], at)) continue;
        const isKey = i <= keyCount;
        const key = isKey ? i - 1 : this.#referencedKeys[i - 1 - keyCount];
        const taken = columns[i][2 * at + 1] < 0 ? 0 : takenAt[key][columns[i][2 * at] >>> 0];
        if (isKey ? taken > 0 : taken === 0) loss = i;
        else if (taken > this.cuts.length) needsCut = true;
      }
      const row = columns[0][2 * at] >>> 0;
      if (loss > 0) {
        this.losses[row] = loss;
        continue;
      }
      if (needsCut) this.cuts.push(row);
      for (let i = 1; i <= keyCount; i++) {
        if (!isNull(vectors[i], at)) {
          takenAt[i - 1][columns[i][2 * at] >>> 0] = this.cuts.length + 1;
        }
      }
    }
  }
}
