import { type BatchSink, type Column, quoteName } from "../../core/mod.ts";
import { BatchFeed } from "./batch_feed.ts";
import type { StoredTable } from "./catalog.ts";
import type { Connection } from "./connection.ts";

/** Streams batches straight into a table that has no reason to refuse a row. */
export function directInsert(
  connection: Connection,
  table: StoredTable,
  columns: Column[],
): BatchSink {
  const names = columns.map(({ name }) => quoteName(name)).join(", ");
  const feed = new BatchFeed(
    connection,
    columns.map(({ type }) => type),
    (view) => `INSERT INTO ${table.path} (${names}) SELECT * FROM ${view}`,
  );
  return {
    mayRefuse: false,
    write: (batch) => feed.write(batch),
    async *finish() {
      await feed.drain();
      await feed.close();
      yield* [];
    },
    abort: () => feed.close(),
  };
}
