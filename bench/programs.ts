import { join } from "node:path";
import { DIST, ROOT } from "../scripts/tools.ts";

/** The executable that is measured. */
export const SANDKIT = Deno.env.get("SANDKIT_EXE") ?? join(DIST, "sandkit");

/** The command that runs `sql` in plain DuckDB. */
export function duckdb(database: string, sql: string): string[] {
  const flags = ["-A", "--config", join(ROOT, "deno.json")];
  return [Deno.execPath(), "run", ...flags, join(ROOT, "bench/duckdb_peer.ts"), database, sql];
}
