// The peer: plain DuckDB, the same version as sandkit's engine, with its default settings.
// Arguments: a database file and SQL. Prints the last statement's rows as JSON.
import { DuckDBInstance } from "@duckdb/node-api";

const [database, sql] = Deno.args;
const instance = await DuckDBInstance.create(database, { autoinstall_known_extensions: "false" });
const connection = await instance.connect();
console.log(JSON.stringify((await connection.runAndReadAll(sql)).getRowsJson()));
connection.closeSync();
instance.closeSync();
