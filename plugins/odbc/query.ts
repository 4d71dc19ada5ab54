// Starts a query, in the way that gets exact values from its driver.
import { type Batch, usageError } from "../../core/mod.ts";
import { splitStatements } from "../../lib/sql/sql_text.ts";
import { odbc, SQL } from "./client/api.ts";
import { ask } from "./client/ask.ts";
import { BoundCursor } from "./client/bound_cursor.ts";
import { type Connection, execute, prepareAndExecute } from "./client/connection.ts";
import { describeColumns, describeQuery } from "./client/describe.ts";
import type { Handle } from "./client/handle.ts";
import { fetchSafely } from "./client/safe_cursor.ts";
import { doubtsAbout } from "./doubts.ts";
import type { Driver, Rewritten, Warn, WrappingDriver } from "./drivers/driver.ts";
import { wraps } from "./drivers/driver.ts";
import { planOf } from "./drivers/mod.ts";
import { type Result, settleTypes } from "./open_types.ts";

/** Executes `query` on `statement`. */
export function startQuery(
  connection: Connection,
  statement: Handle,
  query: string,
  driver: Driver,
  warn: Warn,
): Result {
  const rewritten = wraps(driver)
    ? wrap(connection, query, driver)
    : driver.speedUp?.(query, connection);
  (driver.mustPrepare ? prepareAndExecute : execute)(statement, rewritten?.sql ?? query);
  const described = (rewritten?.describe ?? describeColumns)(statement);
  if (described.length === 0) throw usageError("the query returns no rows. Give a SELECT.");
  const plans = described.map((column) => planOf(column, driver));
  for (const doubt of doubtsAbout(query, described, plans, driver)) warn(doubt);
  const hasFloat = described.some(({ code }) => code === SQL.REAL);
  // A driver prepares several statements by itself, which is no better than not at all.
  if (driver.mustPrepare && hasFloat && splitStatements(query).length > 1) {
    throw usageError("a FLOAT would lose digits in a query of several statements. Give only one.");
  }
  const packing = rewritten?.packing(plans);
  const fetched = packing?.plans ?? plans;
  const batches = driver.rereads
    ? new BoundCursor(statement, fetched, driver.rereads).batches()
    : fetchSafely(statement, fetched);
  function* all(): Generator<Batch> {
    try {
      for (const batch of batches) yield packing?.unpack(batch) ?? batch;
    } catch (error) {
      // MariaDB's driver 3.2 turns an error in mid-stream into a row with no values.
      confirmEnd(statement, driver);
      throw error;
    }
    confirmEnd(statement, driver);
  }
  return settleTypes(plans, all());
}

function confirmEnd(statement: Handle, driver: Driver): void {
  if (!driver.confirmEnd) return;
  // A procedure's further results would keep the connection busy.
  odbc().SQLFreeStmt(statement.pointer, SQL.CLOSE);
  driver.confirmEnd();
}

/** Refuses what cannot be a subquery, rather than let the driver alter its values. */
function wrap(connection: Connection, text: string, driver: WrappingDriver): Rewritten {
  const [query, another] = splitStatements(text);
  const isQuery = /^(\(|(SELECT|WITH|VALUES|TABLE)\b)/i.test(query ?? "");
  if (!isQuery || another) throw usageError("the query must be one SELECT.");
  const described = describeQuery(connection, query);
  if (described.length === 0) throw usageError("the query returns no rows. Give a SELECT.");
  const typeNames = driver.typeNames(query, described, (sql) => ask(connection, sql));
  described.forEach((column, index) => column.typeName = typeNames[index]);
  return {
    sql: driver.select(query, described),
    describe: () => described,
    packing: (plans) => driver.packing?.(described, plans),
  };
}
