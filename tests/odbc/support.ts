import { DatabaseSync } from "node:sqlite";

/** Makes an SQLite database in the sandbox and returns its connection string. */
export function sqliteSource(box, sql) {
  const database = new DatabaseSync(box.path("source.db"));
  database.exec(sql);
  database.close();
  return "Driver=SQLite3;Database=source.db";
}

/** A connection string, without its password. */
export function postgresLogin(server, driver = "PostgreSQL Unicode", database = "postgres") {
  return `Driver={${driver}};Server=${server.host};Port=${server.port};Database=${database};` +
    `UID=${server.user}`;
}

export function loadArguments(box, connection, query, table = "t") {
  return ["load", `odbc:${connection}`, "--query", query, "--db", box.db, "--table", table];
}

/** Runs `load` into table t. */
export function load(box, connection, query, { flags = [], env = {}, table = "t" } = {}) {
  return box.run([...loadArguments(box, connection, query, table), ...flags], { env });
}

/** A table's types, and its rows as text. */
export async function contents(box, table = "t") {
  const [[types], ...rows] = await box.rows(
    `SELECT string_agg(column_type, ' ') FROM (DESCRIBE ${table});
     SET TimeZone = 'UTC'; SELECT COLUMNS(*)::VARCHAR FROM ${table}`,
  );
  return { types, rows };
}
