// PostgreSQL's spellings of BEGIN, and its leniency about a BEGIN or COMMIT too many.
import type { Client } from "../client.ts";
import { sqlError } from "../protocol/errors.ts";
import { type Action, done, type StatementHandler } from "../statement_handler.ts";
import { TokenReader } from "../token_reader.ts";

const SYNTAX = "BEGIN [ISOLATION LEVEL level] [READ ONLY | READ WRITE]";
/** The engine's snapshots are PostgreSQL's REPEATABLE READ, which satisfies the weaker levels. */
const LEVELS = ["READ UNCOMMITTED", "READ COMMITTED", "REPEATABLE READ"];

export const transactionControl: StatementHandler = ({ sql, words }, client) => {
  const { session } = client;
  if (words[0] === "BEGIN" || words[0] === "START") return begin(sql, client);
  if (/^(COMMIT|END|ROLLBACK|ABORT)( WORK| TRANSACTION)?$/.test(words.join(" "))) {
    const command = /^[CE]/.test(words[0]) ? "COMMIT" : "ROLLBACK";
    return {
      run: () =>
        session.transaction === "none"
          ? done(command, "No transaction is open.")
          : session.execute(sql),
    };
  }
  if (words[0] !== "SET") return undefined;
  const forSession = words[2] === "CHARACTERISTICS";
  if (!forSession && (words[2] !== "ISOLATION" || words[4] === "EXCLUSIVE")) return undefined;
  const reader = new TokenReader(sql, "SET TRANSACTION ISOLATION LEVEL level");
  reader.expect(forSession ? "SET SESSION CHARACTERISTICS AS TRANSACTION" : "SET TRANSACTION");
  if (!readModes(reader)) return { run: () => done("SET") };
  if (!forSession) return { run: () => session.execute("SET TRANSACTION READ ONLY") };
  throw sqlError("0A000", "A session cannot be made read-only. Use BEGIN READ ONLY.");
};

function begin(sql: string, { session, transaction }: Client): Action {
  const reader = new TokenReader(sql, SYNTAX);
  reader.take();
  reader.accept("WORK") || reader.accept("TRANSACTION");
  const readOnly = readModes(reader);
  return {
    run() {
      if (session.transaction !== "open" || readOnly) {
        return session.execute(readOnly ? "BEGIN READ ONLY" : "BEGIN");
      }
      if (!transaction.implicit) return done("BEGIN", "A transaction is already open.");
      transaction.implicit = false;
      return done("BEGIN");
    },
  };
}

/** Reads the rest of the statement, and tells whether it asks for READ ONLY. */
function readModes(reader: TokenReader): boolean {
  let readOnly = false;
  while (reader.next) {
    if (reader.accept("ISOLATION LEVEL SERIALIZABLE")) {
      throw sqlError("0A000", "SERIALIZABLE is not available. Use REPEATABLE READ.");
    }
    if (reader.accept("READ ONLY")) readOnly = true;
    else if (!LEVELS.some((level) => reader.accept(`ISOLATION LEVEL ${level}`))) {
      if (!["READ WRITE", "NOT DEFERRABLE", ","].some((mode) => reader.accept(mode))) reader.fail();
    }
  }
  return readOnly;
}
