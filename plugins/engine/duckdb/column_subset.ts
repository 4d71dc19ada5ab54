import type { Vector } from "../../../core/mod.ts";
import { ARRAY } from "./arrow_layout.ts";
import { c, copyFrom, destroy, type Handle, pointerTo, readString, words } from "./c_api.ts";
import { engineError } from "./engine_error.ts";

const RELEASE = { parameters: ["buffer"], result: "void" } as const;

/** The engine frees every array that it exports with the same function. */
let releaseArray: Deno.UnsafeFnPointer<typeof RELEASE> | undefined;

/** Shows some columns of a result's chunks as a chunk of their own, without a copy. */
export class ColumnSubset {
  readonly positions: number[];
  readonly types: BigUint64Array<ArrayBuffer>;
  readonly #chunk: Handle;

  /** `allTypes` are the result's logical types, which must outlive the subset. */
  constructor(allTypes: Handle[], positions: number[]) {
    this.positions = positions;
    this.types = BigUint64Array.from(positions, (position) => allTypes[position]);
    this.#chunk = c.duckdb_create_data_chunk(this.types, BigInt(positions.length));
    if (!this.#chunk) throw engineError("Not implemented Error: Cast the result to VARCHAR.");
  }

  /** The subset of `source`, valid until the next call. */
  of(source: Handle): Handle {
    this.positions.forEach((position, i) =>
      c.duckdb_vector_reference_vector(
        c.duckdb_data_chunk_get_vector(this.#chunk, BigInt(i)),
        c.duckdb_data_chunk_get_vector(source, BigInt(position)),
      )
    );
    c.duckdb_data_chunk_set_size(this.#chunk, BigInt(c.duckdb_data_chunk_get_size(source)));
    return this.#chunk;
  }

  /** Copies out string columns. The engine's Arrow export packs them as offsets and bytes. */
  readStrings(source: Handle, arrowOptions: Handle): Pick<Vector, "values" | "bytes">[] {
    const array = words(ARRAY.size);
    const error = c.duckdb_data_chunk_to_arrow(arrowOptions, this.of(source), array);
    if (error) {
      const message = readString(c.duckdb_error_data_message(error));
      destroy(c.duckdb_destroy_error_data, error);
      throw engineError(message);
    }
    const rows = Number(array[ARRAY.length]);
    const strings = this.positions.map((_, i) => {
      const buffers = wordAt(wordAt(array[ARRAY.children], i), ARRAY.buffers);
      const values = copyFrom(wordAt(buffers, 1), new Int32Array(rows + 1));
      return { values, bytes: copyFrom(wordAt(buffers, 2), new Uint8Array(values[rows])) };
    });
    releaseArray ??= new Deno.UnsafeFnPointer(pointerTo(array[ARRAY.release]) as never, RELEASE);
    releaseArray.call(array);
    return strings;
  }

  close(): void {
    destroy(c.duckdb_destroy_data_chunk, this.#chunk);
  }
}

function wordAt(address: Handle, index: number): Handle {
  return new Deno.UnsafePointerView(pointerTo(address)).getBigUint64(8 * index);
}
