import type { Batch, ColumnType } from "../../../core/mod.ts";
import type { TextEncoding } from "../client/api.ts";
import type { Rereads } from "../client/bound_cursor.ts";
import type { ColumnPlan } from "../client/column_plan.ts";
import type { Connection } from "../client/connection.ts";
import type { Described } from "../client/describe.ts";
import type { Handle } from "../client/handle.ts";

export type Warn = (message: string) => void;

/** Runs a statement and gives its few rows as text. */
export type Ask = (sql: string) => (string | null)[][];

/** `c0`, `c1`, ...: names for a subquery's columns, whose own may be missing or repeated. */
export function aliasesOf(columns: Described[]): string[] {
  return columns.map((_, index) => `c${index}`);
}

/** `query` as a table, with those names. Line ends keep a comment in it from spreading. */
export function subquery(query: string, columns: Described[]): string {
  return `(\n${query}\n) AS q(${aliasesOf(columns)})`;
}

/**
 * What it takes to get exact values, in bounded memory, from one family of drivers. An unknown
 * driver has none of it.
 */
export interface Driver {
  /** Matches the name of the driver's library. */
  library?: RegExp;
  /** Its handling comes from the vendor's documentation, and has never met the real driver. */
  untested?: boolean;
  /** Added to the connection string unless it or its DSN has the key under any of its names. */
  defaults?: [spellings: string[], value: string][];
  /** Always set, because any other value alters data. */
  required?: Record<string, string>;
  /** Statements that run after the login. An older server may not know them all. */
  setUp?: string[];
  /** The encoding in which its text is exact: that of the narrow functions, or of the wide ones. */
  text?: TextEncoding;
  /** The same for NCHAR and its kin, where that differs. */
  nationalText?: TextEncoding;
  /** It was seen to take a query's UTF-8 for other characters. */
  misreadsQueries?: boolean;
  /** It was seen to give a float with too few digits. */
  roundsFloats?: boolean;
  /** Switches the fast path on. Set it only for a driver that the tests run, whatever it claims. */
  rereads?: Rereads;
  /** Any column may hold an integer, so none is rounded into a float. Floats must have a point. */
  exactIntegers?: boolean;
  /** Its SQLCancel frees the statement under the thread that is using it. */
  cannotCancel?: boolean;
  /** Its values are exact only if the query is prepared before it is executed. */
  mustPrepare?: boolean;
  /** Throws if the result ended because of an error that the driver did not report. */
  confirmEnd?(): void;
  /** A transaction sees the data of one moment, and a result ends no transaction. */
  hasSnapshots?: boolean;
  /** A query for the names of indexes with a condition, which the driver reports as plain ones. */
  partialIndexes?: string;
  /** Looks at the driver's version and the server, and returns the handling that they need. */
  adapt?(connection: Connection, warn: Warn): Driver;
  /** Recognises a type that is the vendor's own, and that no other database describes this way. */
  ownType?(column: Described): ColumnType | undefined;
  plan?(column: Described): ColumnPlan;
  /** Offers a query that gives the same rows more quickly, if there is one. */
  speedUp?(query: string, connection: Connection): Rewritten | undefined;
}

/** What runs in place of the user's query. */
export interface Rewritten {
  sql: string;
  /** The columns of the user's query, once `statement` has executed `sql`. */
  describe(statement: Handle): Described[];
  /** `plans` are for those columns. */
  packing(plans: ColumnPlan[]): Packing | undefined;
}

/** A driver whose queries run as a subquery of one that sandkit writes. */
export interface WrappingDriver extends Driver {
  /** Asks the database for the types' names, which the driver reports only in part. */
  typeNames(query: string, columns: Described[], ask: Ask): string[];
  /** Wraps a query so that values which the driver would alter reach it as plain text. */
  select(query: string, columns: Described[]): string;
  /** Present where {@link select} has packed the query's columns, which `plans` are for. */
  packing?(columns: Described[], plans: ColumnPlan[]): Packing | undefined;
}

/** Several values travel as one, for a driver that is slow or inexact with each. */
export interface Packing {
  /** For the columns that are fetched. */
  plans: ColumnPlan[];
  /** Gives the query's own columns. */
  unpack(packed: Batch): Batch;
}

export function wraps(driver: Driver): driver is WrappingDriver {
  return "select" in driver;
}
