import {
  type Context,
  openDatabase,
  type OpenOptions,
  type Result,
  SandkitError,
  schemeOf,
  type Session,
} from "../../core/mod.ts";
import { Effect, effectOf } from "./statement_effect.ts";

const READ_ONLY_TRANSACTION = "25006";

/** What is known in advance about the statements to come. */
export interface Outlook {
  effect: Effect;
  /** Whether `effect` covers all of them. */
  complete: boolean;
}

/**
 * A database that is opened on first use, with the least access that the statements need.
 * A file stays read-only, and so open to other readers, until a statement writes.
 */
export class Connection {
  outlook: Outlook = { effect: Effect.Reads, complete: false };
  readonly #location: string;
  readonly #context: Context;
  readonly #isFile: boolean;
  #session?: Session;
  #readOnly = false;
  /** Whether the session has settings or a transaction that reopening would lose. */
  #hasState = false;

  constructor(location: string, context: Context) {
    this.#location = location;
    this.#context = context;
    this.#isFile = schemeOf(location) === "file";
  }

  get transaction(): Session["transaction"] {
    return this.#session?.transaction ?? "none";
  }

  /** Whether the database is a file that no statement has created yet. */
  get isMissing(): boolean {
    if (this.#session || !this.#isFile) return false;
    try {
      return Deno.statSync(this.#location).size === 0;
    } catch (error) {
      return error instanceof Deno.errors.NotFound;
    }
  }

  /** Whether `sql` has to wait for a later statement to show if the file is to be created. */
  mustPostpone(sql: string): boolean {
    return this.isMissing && this.outlook.effect !== Effect.Creates &&
      effectOf(sql) === Effect.SetsState;
  }

  /** Opens or reopens the database so that `sql` can run. */
  async prepareFor(sql: string): Promise<void> {
    if (this.#session && !this.#readOnly) return;
    const effect = effectOf(sql);
    const access = this.#accessFor(Math.max(effect, this.outlook.effect));
    if (!this.#session || access !== "read") await this.#open(access);
    this.#hasState ||= effect === Effect.SetsState;
  }

  /** Runs a statement for which the connection is prepared. */
  async execute(sql: string): Promise<Result> {
    try {
      return await this.#session!.execute(sql);
    } catch (error) {
      // A query can write where its words do not show it, through a view or a macro.
      const refused = error instanceof SandkitError && error.sqlState === READ_ONLY_TRANSACTION;
      if (!refused || !this.#readOnly || this.#hasState) throw error;
      await this.#open("write");
      return await this.#session!.execute(sql);
    }
  }

  cancel(): void {
    this.#session?.cancel();
  }

  /** Rolls back what is not committed. */
  async close(): Promise<void> {
    const session = this.#session;
    this.#session = undefined;
    await session?.close();
  }

  #accessFor(effect: Effect): OpenOptions["access"] {
    if (effect === Effect.Creates) return "create";
    if (effect === Effect.Writes || !this.#isFile) return "write";
    // State would not survive reopening, so it needs the certainty that nothing will write.
    return effect === Effect.Reads || this.outlook.complete ? "read" : "write";
  }

  async #open(access: OpenOptions["access"]): Promise<void> {
    await this.close();
    this.#session = await openDatabase(this.#location, { ...this.#context, access });
    this.#readOnly = access === "read";
  }
}
