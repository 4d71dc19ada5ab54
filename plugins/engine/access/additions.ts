import { SandkitError } from "../../../core/mod.ts";
import { parse } from "./additions.gen.js";
import type { ObjectKind, Privilege } from "./records.ts";

export interface PrivilegeChange {
  kind: "grant" | "revoke";
  privileges: Privilege[] | "ALL";
  target: { kind: ObjectKind; path: string[] };
  users: string[];
  /** WITH GRANT OPTION, or GRANT OPTION FOR. */
  option: boolean;
  restrict?: boolean;
}

export interface UserChange {
  kind: "create user" | "alter user";
  name: string;
  password: string | null;
  schema: string | null;
}

export interface SchemaCreation {
  kind: "create schema";
  name: string;
  owner: string | null;
  ifAbsent: boolean;
  elements: string;
}

export type Addition =
  | PrivilegeChange
  | UserChange
  | SchemaCreation
  | { kind: "drop user"; name: string; ifPresent: boolean }
  | { kind: "dba"; users: string[]; isDba: boolean }
  | { kind: "create domain"; path: string[]; type: string }
  | { kind: "drop domain"; path: string[]; ifPresent: boolean }
  | { kind: "set schema"; name: string };

interface ParseFailure {
  expected?: { type: string; description?: string; text?: string }[];
  location: { start: { line: number; column: number } };
}

/** Its errors never quote the statement, which may hold a password. */
export function parseAddition(sql: string, command: string): Addition {
  if (/ (USER|ROLE)$/.test(command)) {
    const message = `There is no ${command}. Write ${command.split(" ")[0]} AUTHORIZATION.`;
    throw new SandkitError(message, { sqlState: "42601" });
  }
  try {
    return parse(sql, {}) as Addition;
  } catch (error) {
    const { expected, location } = error as ParseFailure;
    if (!expected) throw error;
    const choices = expected.map(({ description, text }) =>
      description ?? (text && text !== ";" ? `"${text}"` : "the end of the statement")
    );
    const { line, column } = location.start;
    const message = `Syntax error in ${command} at line ${line}, column ${column}: ` +
      `expected ${[...new Set(choices)].join(" or ")}.`;
    throw new SandkitError(message, { sqlState: "42601" });
  }
}
