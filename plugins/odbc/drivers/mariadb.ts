// MariaDB Connector/ODBC.
import { storageOf } from "../../../core/mod.ts";
import { SQL, widthOf } from "../client/api.ts";
import { standardPlan } from "../client/column_plan.ts";
import type { Driver } from "./driver.ts";
import { inRecords } from "./mariadb_records.ts";
import { endCheck, PATIENT_SERVER } from "./mysql.ts";

/** The first version that can stream a result, as the driver writes it. */
const STREAMS_FROM = "03.01.0017";
/** MySQL cannot prepare SHOW ERRORS, and an older version then leaves the connection unusable. */
const ASKS_MYSQL_FROM = "03.02";

export const mariadb: Driver = {
  library: /maodbc/i,
  defaults: [[["NO_CACHE", "STREAMRS"], "1"], [["FORWARDONLY"], "1"]],
  // In any other character set, the server puts "?" for the characters that the set lacks.
  required: { CHARSET: "utf8mb4", PREPONCLIENT: "0" },
  setUp: [
    // The INITSTMT of a DSN may have changed the character set. The driver refuses SET NAMES.
    "SET character_set_client = utf8mb4, character_set_connection = utf8mb4, " +
    "character_set_results = utf8mb4",
    PATIENT_SERVER,
  ],
  // The driver's conversion to UTF-16 ends at a NUL, and fails on long values with emoji.
  text: "utf-8",
  hasSnapshots: true,
  // It claims to do so in a block too, but SQLSetPos moves its cursor: rows are lost or repeated.
  rereads: "row",
  // Otherwise version 3.2 gets its results as text, in which a FLOAT has only six digits.
  mustPrepare: true,

  adapt(connection, warn) {
    const version = connection.info(SQL.DRIVER_VER);
    if (version < STREAMS_FROM) {
      warn(
        "this version of MariaDB's driver holds the whole result in memory. " +
          "For a large one, install version 3.1.17 or later.",
      );
    }
    // Other servers that use this driver need not print values as MariaDB does.
    if (connection.info(SQL.DBMS_NAME) === "MariaDB") {
      return { ...mariadb, speedUp: inRecords, confirmEnd: endCheck(connection) };
    }
    return version < ASKS_MYSQL_FROM ? mariadb : { ...mariadb, confirmEnd: endCheck(connection) };
  },

  plan(column) {
    const plan = standardPlan(column);
    // Dates and integers reach the driver in binary.
    if (plan.type.kind === "date") return { ...plan, prefersParts: true };
    // An unsigned integer may have ZEROFILL, which only text shows.
    if (plan.type.kind !== "integer" || column.unsigned) return plan;
    const form = storageOf(plan.type) === "int32" ? SQL.C_SLONG : SQL.C_SBIGINT;
    return { ...plan, form, width: widthOf(form) };
  },
};
