// Small queries that sandkit itself puts to a database.
import { TEXT_TYPE } from "../../../core/mod.ts";
import { textRows } from "../../../lib/values/cell_text.ts";
import { SQL } from "./api.ts";
import type { ColumnPlan } from "./column_plan.ts";
import { type Connection, execute } from "./connection.ts";
import { describeColumns } from "./describe.ts";
import type { Handle } from "./handle.ts";
import { fetchSafely } from "./safe_cursor.ts";

/** Runs a statement and gives its few rows as text. */
export function ask(connection: Connection, sql: string): (string | null)[][] {
  return connection.withStatement((statement) => {
    execute(statement, sql);
    const plans = textPlans(statement, SQL.C_CHAR);
    return plans.length === 0 ? [] : [...fetchSafely(statement, plans)].flatMap(textRows);
  });
}

export function textPlans(statement: Handle, form: number): ColumnPlan[] {
  return describeColumns(statement).map(({ name }) => ({ name, type: TEXT_TYPE, form }));
}
