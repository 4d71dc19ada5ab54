import { queryRows, quoteName, quoteTable, SandkitError } from "../../../core/mod.ts";
import { type Session, showTable, type Table } from "../../../core/mod.ts";
import { positionOf } from "./structure.ts";

/** For each dialect: a number that grows with each insert, and the rows in which it counts. */
const MARKS = {
  sandkit: { number: "rowid", among: "true" },
  // The only unfinished transaction whose rows we can see is ours, with its savepoints.
  postgres: {
    number: "cmin::text::bigint",
    among: `CASE WHEN age(xmin) <= 0
      THEN txid_status(txid_current() - age(xmin)) = 'in progress' ELSE false END`,
  },
};

/** Gives a query for the rows that this transaction will have added to a table from now on. */
export async function queryForNewRows(session: Session, table: Table): Promise<() => string> {
  if (session.dialect === "sandkit" && positionOf(table.columns, "rowid") >= 0) {
    return () => {
      throw new SandkitError(
        `Cannot archive ${showTable(table)} while loading it: its column rowid hides which rows ` +
          "are new. Rename the column, or use SCTEXPORT after the load.",
      );
    };
  }
  // age() counts from the transaction's number, so it must have one.
  if (session.dialect === "postgres") await queryRows(session, "SELECT txid_current()");
  const { number, among } = MARKS[session.dialect];
  const rows = `FROM ${quoteTable(table)} WHERE ${among}`;
  const [[latest]] = await queryRows(session, `SELECT max(${number}) ${rows}`);
  const names = table.columns.map(({ name }) => quoteName(name)).join(", ");
  return () => `SELECT ${names} ${rows}${latest === null ? "" : ` AND ${number} > ${latest}`}`;
}
