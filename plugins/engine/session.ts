import {
  type Batch,
  type BatchSink,
  type Column,
  type Context,
  type Description,
  type InsertOptions,
  type Parameter,
  type Result,
  SandkitError,
  type Session,
  showTable,
  type Table,
  type TableName,
} from "../../core/mod.ts";
import type { Procedure } from "./alter_lengths.ts";
import { BatchFeed } from "./batch_feed.ts";
import { findTable } from "./catalog.ts";
import type { Connection } from "./connection.ts";
import { describeStatement } from "./describe.ts";
import { startInsert } from "./insert.ts";
import { type Access, Instance } from "./instance.ts";
import type { RawResult } from "./raw_result.ts";
import { rewrite } from "./rewrite.ts";
import { expandSourceCalls } from "./source_calls.ts";
import { parseStatement, type Statement } from "./statement.ts";
import { SupervisedSink } from "./supervised_sink.ts";

/** A {@link Session} on a database that is open in this process. */
export class EngineSession implements Session {
  readonly description: string;
  readonly dialect = "sandkit";
  /** Gives this session the table functions of plugins. */
  plugins?: Context;
  readonly #instance: Instance;
  readonly #connection: Connection;
  /** A reader on a writer's instance: only READ ONLY transactions keep it from writing. */
  readonly #guest: boolean;
  #transaction: Session["transaction"] = "none";
  /** Whether the engine is in a transaction that we began for the sake of one statement. */
  #wrapped = false;
  /** Whether the transaction has done anything but query. */
  #wrote = false;
  #commitsAtBegin = 0;
  #result?: RawResult;
  #sink?: BatchSink;
  #busy: Promise<unknown> = Promise.resolve();
  #closed?: Promise<void>;

  private constructor(
    location: string,
    instance: Instance,
    connection: Connection,
    guest: boolean,
  ) {
    this.description = location;
    this.#instance = instance;
    this.#connection = connection;
    this.#guest = guest;
  }

  static async open(location: string, access: Access): Promise<EngineSession> {
    const instance = await Instance.acquire(location, access);
    try {
      const guest = access === "read" && !instance.readOnly;
      return new EngineSession(location, instance, await instance.connect(), guest);
    } catch (error) {
      await instance.release();
      throw error;
    }
  }

  get transaction(): Session["transaction"] {
    return this.#transaction;
  }

  execute(sql: string, parameters: Parameter[] = []): Promise<Result> {
    return this.#begin(async () => {
      const statement = parseStatement(await this.#expand(sql));
      const { command } = statement;
      if (command === "" && statement.tokens.length === 0) {
        return { command, columns: [], batches: [] };
      }
      if (/^(BEGIN|COMMIT|ROLLBACK)$/.test(command)) return this.#control(statement);
      this.#refuseIfFailed();
      await this.#connection.useOptimizer(true);
      this.#wrote ||= command !== "SELECT";
      const plan = await rewrite(statement, this.#connection);
      if (this.#transaction === "none" && (this.#guest || typeof plan !== "string")) {
        await this.#beginTransaction("BEGIN");
        this.#wrapped = true;
      }
      if (typeof plan !== "string") {
        await this.#rebuild(plan);
        return { command, columns: [], batches: [] };
      }
      const result = await this.#connection.query(plan, parameters);
      if (this.#transaction === "none" && command !== "SELECT") this.#instance.commits++;
      const { columns, changedRows } = result;
      // CHECKPOINT comes with a column that never has a row.
      if (columns.length > 0 && !/^(CHECKPOINT|FORCE)$/.test(command)) {
        this.#result = result;
        return { command, columns, batches: this.#stream(result) };
      }
      await result.close();
      await this.#unwrap("COMMIT");
      const counted = changedRows !== undefined && !command.includes(" ");
      return { command, columns: [], batches: [], ...(counted && { changedRows }) };
    });
  }

  describe(sql: string): Promise<Description> {
    return this.#begin(async () => {
      if (parseStatement(sql).tokens.length === 0) return { parameters: [], columns: [] };
      this.#refuseIfFailed();
      return await describeStatement(this.#connection, await this.#expand(sql));
    });
  }

  describeTable(name: TableName): Promise<Table | undefined> {
    return this.#begin(async () => {
      this.#refuseIfFailed();
      const table = await findTable(this.#connection, name);
      return table && { schema: table.schema, name: table.name, columns: table.columns };
    });
  }

  insertInto(table: Table, columns: Column[], options: InsertOptions): Promise<BatchSink> {
    return this.#begin(async () => {
      this.#refuseIfFailed();
      const cannotLoad = (problem: string, sqlState: string) =>
        new SandkitError(`Cannot load ${showTable(table)}: ${problem}.`, { sqlState });
      if (!options.dryRun && (this.#guest || this.#instance.readOnly)) {
        throw cannotLoad("the database is open for reading only", "25006");
      }
      if (this.#sink) throw cannotLoad("another load is running in this session", "55000");
      if (this.#transaction === "none") throw cannotLoad("no transaction is open", "25P01");
      const stored = await findTable(this.#connection, table);
      if (!stored) throw cannotLoad("there is no such table", "42P01");
      this.#wrote = true;
      const memory = await this.#instance.capMemory();
      const sink = await startInsert(this.#connection, stored, columns, options, memory);
      if (options.threads) await this.#instance.threads.hold(options.threads);
      return this.#sink = new SupervisedSink(sink, memory, async (complete) => {
        this.#sink = undefined;
        // Some of the rows may be in the table, and must never be committed.
        if (!complete && this.#transaction === "open") this.#transaction = "failed";
        if (options.threads) await this.#instance.threads.release().catch(() => {});
      });
    });
  }

  executeOver(batches: Batch[], statementFrom: (view: string) => string): Promise<void> {
    const types = batches[0].vectors.map(({ type }) => type);
    return this.#begin(() =>
      new BatchFeed(this.#connection, types, statementFrom).runOnce(batches)
    );
  }

  cancel(): void {
    if (!this.#closed) this.#connection.cancel();
  }

  close(): Promise<void> {
    this.cancel();
    return this.#closed ??= (async () => {
      await this.#sink?.abort();
      await this.#busy;
      await this.#result?.close();
      await this.#connection.close();
      this.#transaction = "none";
      await this.#instance.release();
    })();
  }

  #expand(sql: string): string | Promise<string> {
    return this.plugins ? expandSourceCalls(sql, this.plugins, () => true) : sql;
  }

  /** Starts a new piece of work, once what came before has ended. */
  #begin<T>(work: () => Promise<T>): Promise<T> {
    if (this.#closed) {
      return Promise.reject(new SandkitError("The session is closed.", { sqlState: "08003" }));
    }
    this.#connection.resume();
    return this.#inTurn(async () => {
      await this.#dropResult();
      try {
        return await work();
      } catch (error) {
        await this.#recover();
        throw error;
      }
    });
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.#busy.then(work);
    this.#busy = done.catch(() => {});
    return done;
  }

  async #beginTransaction(sql: string): Promise<void> {
    this.#commitsAtBegin = this.#instance.commits;
    this.#wrote = false;
    await this.#connection.run(this.#guest ? "BEGIN READ ONLY" : sql);
  }

  /** Runs a procedure that copies a table, which would lose rows that others committed meanwhile. */
  async #rebuild(procedure: Procedure): Promise<void> {
    try {
      await procedure();
      if (this.#instance.commits !== this.#commitsAtBegin) {
        const message = "Cannot change a declared length: another session has changed the " +
          "database since this transaction began. Try again in a new transaction.";
        throw new SandkitError(message, { sqlState: "40001" });
      }
    } catch (error) {
      if (this.#transaction === "open") this.#transaction = "failed";
      throw error;
    }
    await this.#unwrap("COMMIT");
  }

  async #control({ command, sql }: Statement): Promise<Result> {
    if (command === "BEGIN") {
      this.#refuseIfFailed();
      // The engine would abort the open transaction over this.
      if (this.#transaction === "open") {
        throw new SandkitError("A transaction is already open.", { sqlState: "25001" });
      }
      await this.#beginTransaction(sql);
      this.#transaction = "open";
      return { command, columns: [], batches: [] };
    }
    await this.#sink?.abort();
    const lost = command === "COMMIT" && this.#transaction === "failed";
    try {
      await this.#connection.run(lost ? "ROLLBACK" : sql);
    } catch (error) {
      // A COMMIT that the engine tried and could not do has ended the transaction.
      const untried = /^(42601|57014|0A000)$/.test((error as SandkitError).sqlState ?? "");
      if (!untried) this.#transaction = "none";
      throw error;
    }
    this.#transaction = "none";
    if (command === "COMMIT" && this.#wrote) this.#instance.commits++;
    if (!lost) return { command, columns: [], batches: [] };
    const message =
      "Nothing was committed: an error aborted the transaction, so it was rolled back.";
    throw new SandkitError(message, { sqlState: "40000" });
  }

  async *#stream(result: RawResult): AsyncGenerator<Batch> {
    let complete = false;
    try {
      yield* result;
      complete = true;
    } finally {
      if (this.#result === result && !this.#closed) {
        await this.#inTurn(() => this.#dropResult(complete));
      }
    }
  }

  async #dropResult(complete = false): Promise<void> {
    const result = this.#result;
    if (!result) return;
    this.#result = undefined;
    await result.close();
    await (complete ? this.#unwrap("COMMIT") : this.#recover());
  }

  async #unwrap(ending: "COMMIT" | "ROLLBACK"): Promise<void> {
    if (!this.#wrapped) return;
    this.#wrapped = false;
    this.#connection.resume();
    await this.#connection.run(ending);
  }

  /**
   * Ends a statement that failed or was left unread, and learns what became of the transaction:
   * only some errors abort it, and the engine tells only by refusing the next statement.
   */
  async #recover(): Promise<void> {
    this.#connection.resume();
    await this.#unwrap("ROLLBACK");
    try {
      await this.#connection.run("SELECT 1");
    } catch (error) {
      if ((error as SandkitError).sqlState === "57014") return this.#recover();
      if (this.#transaction === "open") this.#transaction = "failed";
      // The engine runs a few statements as several, in a transaction that it then leaves open.
      if (this.#transaction === "none") await this.#connection.run("ROLLBACK").catch(() => {});
    }
  }

  #refuseIfFailed(): void {
    if (this.#transaction !== "failed") return;
    const message = "An earlier error aborted this transaction. End it with ROLLBACK.";
    throw new SandkitError(message, { sqlState: "25P02" });
  }
}
