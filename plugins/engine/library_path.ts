import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import process from "node:process";

const FILE_NAMES: Record<string, string> = { darwin: "libduckdb.dylib", windows: "duckdb.dll" };

/** Finds DuckDB's shared library: beside a packed build, else in its npm package. */
export function libraryPath(): string {
  const name = FILE_NAMES[Deno.build.os] ?? "libduckdb.so";
  const beside = join(import.meta.dirname ?? "", name);
  if (import.meta.dirname && existsSync(beside)) return beside;
  const bindings = createRequire(import.meta.resolve("@duckdb/node-bindings"));
  return bindings.resolve(`@duckdb/node-bindings-${process.platform}-${process.arch}/${name}`);
}
