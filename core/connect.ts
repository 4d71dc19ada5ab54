import { usageError } from "./errors.ts";
import type { CommandOption, OpenOptions } from "./plugin.ts";
import { schemeOf } from "./registry.ts";
import type { Session } from "./session.ts";

export const DB_OPTION: CommandOption = {
  flags: "--db <db>",
  help: "a database file, or a postgres:// URL",
};

/** Opens what `--db` names, through the plugin that handles its scheme. */
export function openDatabase(location: unknown, options: OpenOptions): Promise<Session> {
  if (typeof location !== "string" || location === "") {
    throw usageError("Name the database with --db FILE.");
  }
  return options.registry.get("database", schemeOf(location)).open(location, options);
}
