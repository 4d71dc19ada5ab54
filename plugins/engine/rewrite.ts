// Turns sandkit's SQL into DuckDB's.
import { SandkitError } from "../../core/mod.ts";
import { alterLengths, type Procedure } from "./alter_lengths.ts";
import type { Connection } from "./connection.ts";
import { sizedTextAt, withLengthChecks } from "./declared_lengths.ts";
import { keyword, nameOf, type Statement } from "./statement.ts";

/** The SQL that does what `statement` asks, or a procedure where one statement cannot. */
export async function rewrite(
  statement: Statement,
  connection: Connection,
): Promise<string | Procedure> {
  switch (statement.command) {
    case "CREATE TABLE":
      return withLengthChecks(statement);
    case "ALTER TABLE":
      return await alterLengths(statement, connection) ?? statement.sql;
    case "CREATE TYPE":
      refuseLengthInType(statement);
      break;
    case "DROP SCHEMA":
      refuseToDropOwnSchema(statement);
  }
  return statement.sql;
}

function refuseLengthInType({ tokens }: Statement): void {
  if (!tokens.some((_, i) => sizedTextAt(tokens, i))) return;
  const message = "Cannot enforce a length inside CREATE TYPE. Declare it on the column.";
  throw new SandkitError(message, { sqlState: "0A000" });
}

function refuseToDropOwnSchema({ tokens }: Statement): void {
  const name = nameOf(tokens.findLast((token) => !/^(CASCADE|RESTRICT)$/.test(keyword(token)))!);
  if (!/^(PUBLIC|sandkit)$/i.test(name)) return;
  const message = `Cannot drop the schema ${name}: every sandkit database has it.`;
  throw new SandkitError(message, { sqlState: "2BP01" });
}
