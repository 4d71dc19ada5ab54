// Logs in with the settings and the functions that a driver needs, and finds out what it can do.
import { attempt } from "../../lib/system/attempt.ts";
import { SQL } from "./client/api.ts";
import { Connection, execute } from "./client/connection.ts";
import { type Attribute, connectionString } from "./client/connection_string.ts";
import { entryPointsOf } from "./client/entry_points.ts";
import type { Driver, Warn } from "./drivers/driver.ts";
import { driverOf, libraryOf, withSettings } from "./drivers/mod.ts";
import { missingDriverHint } from "./drivers/nserv.ts";
import { probeDriver } from "./probes.ts";

const UNTESTED = "sandkit has not been tested with this driver, and cannot tell if it alters a " +
  "value. Compare a first import with its source, above all floats, dates and time zones.";

export interface Login {
  connection: Connection;
  driver: Driver;
}

export function logIn(attributes: Attribute[], warn: Warn): Login {
  const library = libraryOf(attributes);
  let known = driverOf(library);
  let connection = connect(attributes, library, known);
  // A renamed driver still reports its own name. Its settings need a new login.
  if (!known && (known = driverOf(connection.info(SQL.DRIVER_NAME)))) {
    connection.close();
    connection = connect(attributes, library, known);
  }
  try {
    if (!known || known.untested) warn(UNTESTED);
    for (const sql of known?.setUp ?? []) {
      attempt(() => connection.withStatement((statement) => execute(statement, sql)));
    }
    const hasWide = () => entryPointsOf(library).wide;
    if (known) connection.isWide = known.text === "utf-16" && hasWide();
    const driver = known ?? probeDriver(connection, hasWide());
    return { connection, driver: driver.adapt?.(connection, warn) ?? driver };
  } catch (error) {
    connection.close();
    throw error;
  }
}

function connect(attributes: Attribute[], library: string, known?: Driver): Connection {
  const { narrow, wide } = entryPointsOf(known?.text === "utf-8" ? "" : library);
  return new Connection(connectionString(withSettings(attributes, known)), {
    isWide: wide && (!narrow || known?.text === "utf-16"),
    installHint: missingDriverHint(library),
  });
}
