// Warnings about values that a driver may alter without a sign.
import type { ColumnPlan } from "./client/column_plan.ts";
import type { Described } from "./client/describe.ts";
import { type Driver, wraps } from "./drivers/driver.ts";

/** The databases' names for times with a zone, for which ODBC has no type. */
const ZONED = /with (local )?time ?zone|^time(stamp)?_?l?tz$/;
const ZONELESS = ["time", "timestamp"];

export function* doubtsAbout(
  query: string,
  described: Described[],
  plans: ColumnPlan[],
  driver: Driver,
): Generator<string> {
  if (wraps(driver)) return;
  if (driver.misreadsQueries && /[^\p{ASCII}]/u.test(query)) {
    yield "the driver does not read queries as UTF-8, so a filter with characters beyond ASCII " +
      "may miss rows. Set the driver's character set to UTF-8.";
  }
  for (const [index, { name, typeName }] of described.entries()) {
    const { kind } = plans[index].type;
    if (ZONED.test(typeName) && ZONELESS.includes(kind)) {
      yield `the driver describes the column ${name} without its time zone, so its values may be ` +
        "in the session's zone. To keep the zone, cast the column to text in the query.";
    }
    if (driver.roundsFloats && kind === "float") {
      yield `the driver rounds floats to 15 digits, so values of the column ${name} may change. ` +
        "To keep them, have the query print the column as text with 17 digits.";
    }
  }
}
