import type { Vector } from "../../../core/mod.ts";
import { c, cString, type Handle, readString, words } from "./c_api.ts";
import type { ColumnSubset } from "./column_subset.ts";
import type { Connection } from "./connection.ts";
import { engineError } from "./engine_error.ts";

/**
 * Gets the engine's own text for lists, intervals and the like. The C API cannot cast a vector, so
 * each chunk passes through a temporary table on a connection of its own.
 */
export class TextCaster {
  readonly #helper: Connection;
  readonly #subset: ColumnSubset;
  readonly #appender = words();

  constructor(helper: Connection, subset: ColumnSubset) {
    this.#helper = helper;
    this.#subset = subset;
  }

  /** One text vector for each column of the subset. */
  async cast(chunk: Handle): Promise<Vector[]> {
    const columns = this.#subset.positions.map((position) => `c${position} VARCHAR`);
    await this.#helper.run(`CREATE OR REPLACE TEMP TABLE texts (${columns.join(", ")})`);
    if (!this.#appender[0]) await this.#createAppender();
    this.#check(await c.duckdb_append_data_chunk(this.#appender[0], this.#subset.of(chunk)));
    this.#check(await c.duckdb_appender_flush(this.#appender[0]));
    const [batch] = await Array.fromAsync(await this.#helper.query("FROM temp.texts"));
    return batch.vectors;
  }

  async close(): Promise<void> {
    if (this.#appender[0]) await c.duckdb_appender_destroy(this.#appender);
    await this.#helper.close();
  }

  async #createAppender(): Promise<void> {
    const { types } = this.#subset;
    const sql = cString("INSERT INTO temp.texts SELECT COLUMNS(*)::VARCHAR FROM appended_data");
    const [connection, count] = [this.#helper.handle, BigInt(types.length)];
    this.#check(
      await c.duckdb_appender_create_query(connection, sql, count, types, 0n, 0n, this.#appender),
    );
  }

  #check(state: number): void {
    if (state !== 0) throw engineError(readString(c.duckdb_appender_error(this.#appender[0])));
  }
}
