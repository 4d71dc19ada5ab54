// Recognises the drivers that need special care, and adds the settings that they need.
import { configured, SQL, textFormOf } from "../client/api.ts";
import { type ColumnPlan, isNational, standardPlan } from "../client/column_plan.ts";
import { type Attribute, valueOf } from "../client/connection_string.ts";
import type { Described } from "../client/describe.ts";
import { db2 } from "./db2.ts";
import type { Driver } from "./driver.ts";
import { mariadb } from "./mariadb.ts";
import { mdbtools } from "./mdbtools.ts";
import { mysql } from "./mysql.ts";
import { oracle } from "./oracle.ts";
import { postgresql } from "./postgresql.ts";
import { sqlServer } from "./sql_server.ts";
import { sqlite } from "./sqlite.ts";

const DRIVERS = [mariadb, postgresql, sqlite, mdbtools, sqlServer, oracle, db2, mysql];

/** The driver's library as it is registered, or else the driver's name. */
export function libraryOf(attributes: Attribute[]): string {
  const name = valueOf(attributes, "DRIVER") ?? storedValue(attributes, "Driver");
  const registered = (key: string) => name && configured("odbcinst.ini", name, key);
  return registered("Driver64") || registered("Driver") || name;
}

/** Goes by the library, since a driver's registered name can be anything. */
export function driverOf(library: string): Driver | undefined {
  const file = library.split(/[\\/]/).at(-1)!;
  return DRIVERS.find((driver) => driver.library!.test(file));
}

/** A vendor's own types mean the same through any driver, so every vendor is asked about them. */
export function planOf(column: Described, driver: Driver): ColumnPlan {
  const plan = driver.plan?.(column) ??
    standardPlan(column, DRIVERS.map((each) => each.ownType?.(column)).find(Boolean));
  if (plan.form !== SQL.C_WCHAR) return plan;
  const text = isNational(column) && driver.nationalText || driver.text;
  return { ...plan, form: textFormOf(text) };
}

export function withSettings(
  attributes: Attribute[],
  { defaults = [], required = {} }: Driver = {},
): Attribute[] {
  const isChosen = (key: string) => valueOf(attributes, key) ?? storedValue(attributes, key);
  const added = [
    ...defaults.filter(([spellings]) => !spellings.some(isChosen))
      .map(([[key], value]) => ({ key, value })),
    ...Object.entries(required).map(([key, value]) => ({ key, value })),
  ];
  return [...attributes.filter(({ key }) => valueOf(added, key) === undefined), ...added];
}

function storedValue(attributes: Attribute[], key: string): string {
  const dsn = valueOf(attributes, "DSN");
  return dsn ? configured("odbc.ini", dsn, key) : "";
}
