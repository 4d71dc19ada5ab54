import { shutdown } from "./shutdown.ts";
import type { StatementHandler } from "./statement_handler.ts";

/** The first that recognises a statement gets it. The engine gets the rest. */
export const HANDLERS: StatementHandler[] = [
  shutdown,
];
