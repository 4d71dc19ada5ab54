// MariaDB's driver is slow with each value, so the server joins a row's numbers and times into one
// text. The query cannot become a subquery, whose ORDER BY the server would ignore. Instead its list
// of columns is replaced, where that plainly changes neither the rows nor their order.
import { attempt } from "../../../lib/system/attempt.ts";
import { standardPlan, standardType } from "../client/column_plan.ts";
import type { Connection } from "../client/connection.ts";
import { describeColumns, type Described, describeQuery } from "../client/describe.ts";
import type { Rewritten } from "./driver.ts";
import { paysToPack, recordPacking } from "./record_rows.ts";

/** Their text is never empty, and has no comma or quote. A FLOAT's would lack digits. */
const PACKED_KINDS = ["integer", "decimal", "date", "time", "timestamp"];

const NAME = "(?:[a-z_\\u0080-\\uffff][\\w$\\u0080-\\uffff]*|`[^`]+`)";
const PATH = `${NAME}(?:\\.${NAME})*`;
const SPACE = "[ \\t\\r\\n]";
const listOf = (item: string) => `${item}(?:${SPACE}*,${SPACE}*${item})*`;

/** Captures the `table.` before a star, or else a list of names; and all from FROM on. */
const PLAIN_SELECT = new RegExp(
  `^${SPACE}*SELECT${SPACE}+(?:((?:${PATH}\\.)?)\\*|(${listOf(PATH)}))` +
    `(${SPACE}+FROM\\b[^;]*)(?:;${SPACE}*)?$`,
  "i",
);
/** TRUE is no name here: it stands for the first column, as 1 does. */
const SORT_KEY = `(?!TRUE\\b)${PATH}(?:${SPACE}+(?:ASC|DESC))?`;
const ORDER_BY_NAMES = new RegExp(
  `${SPACE}ORDER${SPACE}+BY${SPACE}+${listOf(SORT_KEY)}(?:${SPACE}+LIMIT${SPACE}+\\d+)?${SPACE}*$`,
  "i",
);
/** In a sorted join, the list of columns decides what a key means, and the order of ties. */
const ONE_TABLE = new RegExp(
  `^${SPACE}+FROM${SPACE}+${PATH}(?:${SPACE}+(?:AS${SPACE}+)?${NAME})?${SPACE}+(?:WHERE|ORDER)\\b`,
  "i",
);
/** Clauses whose meaning may depend on that list. Such a word in a string costs only speed. */
const USES_COLUMNS =
  /(?<!_)(ORDER|GROUP|HAVING|UNION|EXCEPT|INTERSECT|MINUS|INTO|PROCEDURE)(?![a-z_])/i;

/** Gives nothing for a query that must run as it is written. */
export function inRecords(query: string, connection: Connection): Rewritten | undefined {
  const [, table, list, rest] = PLAIN_SELECT.exec(query) ?? [];
  if (!rest) return;
  if (USES_COLUMNS.test(ONE_TABLE.test(rest) ? rest.replace(ORDER_BY_NAMES, "") : rest)) return;
  const columns = attempt(() => describeQuery(connection, query));
  if (!columns) return;
  const isPacked = columns.map((column) => PACKED_KINDS.includes(standardType(column).kind));
  if (!paysToPack(isPacked)) return;
  const names = list?.match(new RegExp(PATH, "gi")) ?? columns.map((each) => table + quoted(each));
  const fields = names.filter((_, index) => isPacked[index]).join(", ',', ");
  // CONCAT_WS leaves a NULL out. In one SQL mode, '' is itself NULL.
  const record = `CONCAT_WS(SPACE(0), '(', ${fields}, ')')`;
  const sql = `SELECT ${[record, ...names.filter((_, index) => !isPacked[index])]}${rest}`;
  // The names that a star stands for may be ambiguous in a join.
  if (!attempt(() => describeQuery(connection, sql))) return;
  return {
    sql,
    describe(statement) {
      const [, ...others] = describeColumns(statement);
      return columns.map((column, index) => isPacked[index] ? column : others.shift()!);
    },
    packing(plans) {
      const asText = plans.map((plan, i) => isPacked[i] ? standardPlan(columns[i]) : plan);
      return recordPacking(asText, isPacked);
    },
  };
}

function quoted({ name }: Described): string {
  return `\`${name.replaceAll("`", "``")}\``;
}
