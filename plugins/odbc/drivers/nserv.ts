// sandkit's own server, through PostgreSQL's driver. The SQL and the types' names are DuckDB's.
import { type ColumnType, parseColumnType } from "../../../core/mod.ts";
import { OPEN_DECIMAL } from "../../../lib/values/open_decimal.ts";
import { standardPlan } from "../client/column_plan.ts";
import { aliasesOf, subquery, type WrappingDriver } from "./driver.ts";

/** What differs from PostgreSQL. */
export const nserv: Pick<WrappingDriver, "plan" | "select"> = {
  plan: (column) => standardPlan(column, typeOf(column.typeName)),

  select(query, columns) {
    const names = aliasesOf(columns);
    // The driver alters dates as it does PostgreSQL's. The engine puts "(BC)" before the time.
    const values = columns.map(({ typeName }, index) =>
      /^(date|time[ \w]*)$/.test(typeName)
        ? `regexp_replace(${names[index]}::text, ' [(]BC[)](.*)', '\\1 BC')`
        : names[index]
    );
    return `SELECT ${values} FROM ${subquery(query, columns)}`;
  },
};

function typeOf(typeName: string): ColumnType {
  const type = parseColumnType(typeName);
  if (type.bits === 128) return OPEN_DECIMAL;
  return type.kind === "other" ? parseColumnType("VARCHAR") : type;
}

/** What to say if the driver that a script names is that of SAND CDBMS, and is not installed. */
export function missingDriverHint(driver: string): string | undefined {
  if (!/nucleus|\bsand\b/i.test(driver)) return;
  return " nserv is reached through PostgreSQL's driver (on Debian and Ubuntu: apt install " +
    "odbc-postgresql). Write DRIVER={PostgreSQL Unicode};Server=HOST;Port=PORT;" +
    "Database=INSTANCE;UID=USER;PWD=${PASSWORD}, with the host and port of the connection " +
    "in nucleus.ini.";
}
