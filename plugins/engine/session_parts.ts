import type { Instance } from "./database/instance.ts";
import type { Transaction } from "./database/transaction.ts";
import type { Connection } from "./duckdb/connection.ts";
import type { SessionUser } from "./session_user.ts";

/** What the statements and loads of one session work with. */
export interface SessionParts {
  instance: Instance;
  connection: Connection;
  transaction: Transaction;
  user: SessionUser;
}
