// Turns sandkit's SQL into DuckDB's.
import { SandkitError } from "../../core/mod.ts";
import type { Connection } from "./connection.ts";
import { withLengthChecks } from "./declared_lengths.ts";
import { keyword, nameOf, type Statement } from "./statement.ts";

/** The SQL that does what `statement` asks. Several statements must run as one transaction. */
export async function rewrite(statement: Statement, _connection: Connection): Promise<string[]> {
  await 0;
  if (statement.command === "CREATE TABLE") return [withLengthChecks(statement)];
  if (statement.command === "DROP SCHEMA") refuseToDropOwnSchema(statement);
  return [statement.sql];
}

function refuseToDropOwnSchema({ tokens }: Statement): void {
  const name = nameOf(tokens.findLast((token) => !/^(CASCADE|RESTRICT)$/.test(keyword(token)))!);
  if (!/^(PUBLIC|sandkit)$/i.test(name)) return;
  const message = `Cannot drop the schema ${name}: every sandkit database has it.`;
  throw new SandkitError(message, { sqlState: "2BP01" });
}
