import type { Value } from "../convert/values.ts";
import * as records from "../records/record_block.ts";

const { OFFSET } = records;

/** More fields than this rarely repeat together. */
export const MOST_MEMO_FIELDS = 3;

const ENTRY_BITS = 14;
const LONGEST_FIELD = 11;
/** A field's part of a key: its bytes, and its length in the last byte. */
const FIELD_WORDS = 3;
/** Small loads gain nothing, so the memo starts asleep. */
const FIRST_REST = 2000;
/** After this many misses it checks that it has had as many hits, and otherwise rests. */
const TRIAL_MISSES = 16_000;
const LATER_REST = 1_000_000;

/** The mask that keeps the first `n` bytes of a word, at index `n + 8`. */
const MASKS = Int32Array.from({ length: LONGEST_FIELD + 9 }, (_, index) => {
  const bytes = index - 8;
  return bytes <= 0 ? 0 : bytes >= 4 ? -1 : (1 << 8 * bytes) - 1;
});

/**
 * Remembers what an expression gave for the bytes of its fields. Codes, dates and quantities
 * repeat, and looking one up costs far less than making strings and numbers of it again.
 */
export class Memo {
  readonly #fields: Int32Array;
  readonly #key: Int32Array;
  #keys = new Int32Array();
  #values: (Value | undefined)[] = [];
  /** Where the value that {@link find} missed belongs, or -1. */
  #vacancy = -1;
  #rest = FIRST_REST;
  #hits = 0;
  #misses = 0;

  constructor(fields: number[]) {
    this.#fields = Int32Array.from(fields);
    this.#key = new Int32Array(fields.length * FIELD_WORDS);
  }

  /** The value for the current record, if it is known. Otherwise pass it to {@link keep}. */
  find(view: DataView, bounds: Int32Array, slot: number): Value | undefined {
    this.#vacancy = -1;
    if (this.#rest > 0) return void this.#wake();
    const key = this.#key;
    const fields = this.#fields;
    let hash = 0;
    for (let field = 0; field < fields.length; field++) {
      const own = slot + 2 * fields[field];
      const start = bounds[own] & OFFSET;
      const length = bounds[own + 1] - start;
      if (length > LONGEST_FIELD) return void this.#miss();
      // NULL differs from the empty string.
      const mark = (bounds[own] === bounds[own + 1] ? 0x7f : length) << 24;
      const first = key[3 * field] = view.getInt32(start, true) & MASKS[length + 8];
      const second = key[3 * field + 1] = view.getInt32(start + 4, true) & MASKS[length + 4];
      const third = key[3 * field + 2] = view.getInt32(start + 8, true) & MASKS[length] | mark;
      hash = Math.imul(hash ^ first, 0x9e3779b1) + Math.imul(second, 0x85ebca6b) + third | 0;
      hash = Math.imul(hash ^ (hash >>> 15), 0xc2b2ae35);
    }
    const entry = hash >>> (32 - ENTRY_BITS);
    const keys = this.#keys;
    let difference = 0;
    for (let i = 0, at = entry * key.length; i < key.length; i += 3, at += 3) {
      difference |= key[i] ^ keys[at] | key[i + 1] ^ keys[at + 1] | key[i + 2] ^ keys[at + 2];
    }
    const value = this.#values[entry];
    if (difference === 0 && value !== undefined) {
      this.#hits++;
      return value;
    }
    this.#vacancy = entry;
    this.#miss();
  }

  keep(value: Value): Value {
    const entry = this.#vacancy;
    if (entry < 0 || typeof value === "string" && value.length > 100) return value;
    const key = this.#key;
    for (let i = 0; i < key.length; i++) this.#keys[entry * key.length + i] = key[i];
    return this.#values[entry] = value;
  }

  #miss(): void {
    if (++this.#misses < TRIAL_MISSES) return;
    if (this.#hits < this.#misses) this.#rest = LATER_REST;
    this.#hits = this.#misses = 0;
  }

  #wake(): void {
    if (--this.#rest > 0 || this.#keys.length > 0) return;
    this.#keys = new Int32Array(this.#key.length << ENTRY_BITS);
    this.#values = new Array(1 << ENTRY_BITS).fill(undefined);
  }
}
