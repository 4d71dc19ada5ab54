import {
  type Account,
  type Batch,
  type BatchSink,
  type Column,
  type Context,
  type Description,
  type InsertOptions,
  type OpenOptions,
  type Parameter,
  quoteText,
  type Result,
  SandkitError,
  type Session,
  showTable,
  type Table,
  type TableName,
} from "../../core/mod.ts";
import type { AccessControl } from "./access/access_control.ts";
import { BatchFeed } from "./load/batch_feed.ts";
import { findTable } from "./database/catalog.ts";
import type { Connection } from "./duckdb/connection.ts";
import { describeStatement } from "./sql/describe.ts";
import { startInsert } from "./load/insert.ts";
import { type Access, ACCESS_SCHEMA, Instance } from "./database/instance.ts";
import type { RawResult } from "./duckdb/raw_result.ts";
import { rewrite } from "./sql/rewrite.ts";
import { expandSourceCalls } from "./sql/source_calls.ts";
import {
  isAddition,
  keyword,
  namesListing,
  parseStatement,
  type Statement,
} from "./sql/statement.ts";
import { SupervisedSink } from "./load/supervised_sink.ts";
import { Transaction } from "./database/transaction.ts";
import { parseTransactionMode } from "./database/transaction_mode.ts";

const READS = /^(SELECT|DESCRIBE|DESC|SHOW|SUMMARIZE|SET|RESET|USE|PREPARE|DEALLOCATE)$/;
const CHANGES_ROWS = /^(INSERT|UPDATE|DELETE|MERGE|TRUNCATE)$/;
const DEFINES = /^(CREATE|ALTER|DROP) /;
/** The engine has these too, and answers `duckdb`. It looks among temporary macros first. */
const USER_FUNCTIONS = ["current_user", "session_user", "user", "current_role"];

/** A {@link Session} on a database that is open in this process. */
export class EngineSession implements Session {
  readonly description: string;
  readonly dialect = "sandkit";
  /** Gives this session the table functions of plugins. */
  plugins?: Context;
  readonly #instance: Instance;
  readonly #connection: Connection;
  readonly #transaction: Transaction;
  #access?: AccessControl;
  /** Whether the user is anyone but DBA, so that every statement is checked. */
  #guarded = false;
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
    this.#transaction = new Transaction(connection, instance.coordinator, guest);
  }

  static async open(
    location: string,
    access: Access,
    { user, memoryLimit }: Pick<OpenOptions, "user" | "memoryLimit"> = {},
  ): Promise<EngineSession> {
    const instance = await Instance.acquire(location, access, memoryLimit);
    let session: EngineSession | undefined;
    try {
      const guest = access === "read" && !instance.readOnly;
      session = new EngineSession(location, instance, await instance.connect(), guest);
      await session.#logIn(user);
      return session;
    } catch (error) {
      await (session ? session.close() : instance.release());
      throw error;
    }
  }

  get transaction(): Session["transaction"] {
    return this.#transaction.state;
  }

  execute(sql: string, parameters: Parameter[] = []): Promise<Result> {
    return this.#begin(async () => {
      const statement = parseStatement(await this.#expand(sql));
      const { command, tokens } = statement;
      const transaction = this.#transaction;
      if (tokens.length === 0) return noRows(command);
      if (command === "BEGIN") {
        await transaction.begin(sql, tokens.some((token) => keyword(token) === "ONLY"));
      } else if (command === "COMMIT" || command === "ROLLBACK") {
        await this.#sink?.abort();
        await transaction.end(sql, command === "COMMIT");
      } else {
        transaction.refuseIfFailed();
        if (!setsTransaction(statement)) return await this.#run(statement, parameters);
        await transaction.setMode(parseTransactionMode(sql));
      }
      return noRows(command);
    });
  }

  describe(sql: string): Promise<Description> {
    return this.#look(async () => {
      let statement = parseStatement(await this.#expand(sql));
      const nothing = { parameters: [], columns: [] };
      if (statement.tokens.length === 0 || setsTransaction(statement)) return nothing;
      if (isAddition(statement)) (await this.#accessControl()).validate(statement);
      // A definition is checked when it runs. Until then the engine must not bind it.
      if (this.#changesRecords(statement)) return nothing;
      if (/^(BEGIN|COMMIT|ROLLBACK)$/.test(statement.command)) return nothing;
      if (this.#guarded || namesListing(statement)) {
        statement = await (await this.#accessControl()).authorize(statement, []);
      }
      return await describeStatement(this.#connection, statement.sql);
    });
  }

  describeTable(name: TableName): Promise<Table | undefined> {
    return this.#look(async () => {
      await this.#access?.checkVisible(name);
      const table = await findTable(this.#connection, name);
      return table && { schema: table.schema, name: table.name, columns: table.columns };
    });
  }

  insertInto(table: Table, columns: Column[], options: InsertOptions): Promise<BatchSink> {
    return this.#begin(async () => {
      const transaction = this.#transaction;
      transaction.refuseIfFailed();
      const cannotLoad = (problem: string, sqlState: string) =>
        new SandkitError(`Cannot load ${showTable(table)}: ${problem}.`, { sqlState });
      if (!options.dryRun && (transaction.readOnly || this.#instance.readOnly)) {
        throw cannotLoad("the database or transaction is open for reading only", "25006");
      }
      if (this.#sink) throw cannotLoad("another load is running in this session", "55000");
      if (transaction.state === "none") throw cannotLoad("no transaction is open", "25P01");
      const find = async () => {
        await this.#access?.checkVisible(table);
        const found = await findTable(this.#connection, table);
        if (!found) throw cannotLoad("there is no such table", "42P01");
        await this.#access?.checkImport(found);
        return found;
      };
      let stored = await find();
      const { serial } = transaction;
      // Only through a key can one load make another fail.
      const queues = stored.constrained && stored.catalog !== "temp" && !options.dryRun;
      await transaction.beforeWrite(queues ? stored.path : undefined);
      if (transaction.serial !== serial) stored = await find();
      // The engine has one thread count for everyone.
      const threads = await this.#isDba() ? options.threads : 0;
      const memory = await this.#instance.capMemory();
      const sink = await startInsert(this.#connection, stored, columns, options, memory);
      if (threads) await this.#instance.threads.hold(threads);
      return this.#sink = new SupervisedSink(sink, memory, async (complete) => {
        this.#sink = undefined;
        // Some of the rows may be in the table, and must never be committed.
        if (!complete) transaction.fail();
        if (threads) await this.#instance.threads.release().catch(() => {});
      });
    });
  }

  executeOver(batches: Batch[], statementFrom: (view: string) => string): Promise<void> {
    const types = batches[0].vectors.map(({ type }) => type);
    return this.#begin(async () => {
      if (!await this.#isDba()) {
        const message = "Permission denied: only a DBA may run a statement over batches.";
        throw new SandkitError(message, { sqlState: "42501" });
      }
      await new BatchFeed(this.#connection, types, statementFrom).runOnce(batches);
    });
  }

  /** It uses a connection of its own, so any number of logins can ask at once. */
  async findAccount(name: string): Promise<Account | undefined> {
    if (this.#closed) throw sessionClosed();
    const found = this.#accessControl().then((access) => access.findAccount(name));
    this.#busy = Promise.allSettled([this.#busy, found]).then(() => {});
    return await found;
  }

  cancel(): void {
    if (this.#closed) return;
    this.#connection.cancel();
    this.#instance.coordinator.wake();
  }

  close(): Promise<void> {
    this.cancel();
    return this.#closed ??= (async () => {
      await this.#sink?.abort();
      await this.#busy;
      await this.#result?.close();
      await this.#connection.close();
      this.#transaction.close();
      await this.#instance.release();
    })();
  }

  async #logIn(user?: string): Promise<void> {
    const name = user === undefined ? "DBA" : await (await this.#accessControl()).logIn(user);
    this.#guarded = this.#transaction.pinsCatalog = name !== "DBA";
    await this.#connection.run(
      USER_FUNCTIONS.map((macro) => `CREATE TEMP MACRO "${macro}"() AS ${quoteText(name)}`).join(
        ";",
      ),
    );
  }

  async #isDba(): Promise<boolean> {
    return !this.#guarded || await this.#transaction.peek(() => this.#access!.isDba());
  }

  #expand(sql: string): string | Promise<string> {
    return this.plugins ? expandSourceCalls(sql, this.plugins, () => this.#isDba()) : sql;
  }

  /** Loaded on first use: DBA's ordinary statements do without it. */
  async #accessControl(): Promise<AccessControl> {
    if (this.#access) return this.#access;
    const { AccessControl } = await import("./access/access_control.ts");
    this.#transaction.onRollback = () => this.#access?.forgetFacts();
    return this.#access ??= new AccessControl(this.#instance, this.#connection, this.#transaction);
  }

  /** Whether grants, owners or domains may bear on the statement or have to follow it. */
  #changesRecords(statement: Statement): boolean {
    return isAddition(statement) || (this.#instance.hasRecords && DEFINES.test(statement.command));
  }

  async #run(statement: Statement, parameters: Parameter[]): Promise<Result> {
    const { command, sql } = statement;
    const transaction = this.#transaction;
    await this.#connection.useOptimizer(true);
    const turn = isAddition(statement) ? ACCESS_SCHEMA : undefined;
    if (!READS.test(command)) await transaction.beforeWrite(turn);
    const isRoutine = READS.test(command) || CHANGES_ROWS.test(command);
    const leavesCatalog = isRoutine && !sql.toLowerCase().includes(ACCESS_SCHEMA);
    const run = () =>
      this.#changesRecords(statement)
        ? this.#define(statement, parameters)
        : this.#query(statement, parameters);
    try {
      await transaction.wrap(this.#guarded || this.#changesRecords(statement));
      return await (leavesCatalog ? run() : transaction.define(run));
    } finally {
      if (!leavesCatalog || /^(SET|RESET|USE)$/.test(command)) this.#access?.forgetFacts();
    }
  }

  async #define(statement: Statement, parameters: Parameter[]): Promise<Result> {
    const warnings = await (await this.#accessControl()).define(statement, parameters);
    await this.#transaction.unwrap("COMMIT");
    return { ...noRows(statement.command), ...(warnings.length > 0 && { warnings }) };
  }

  async #query(statement: Statement, parameters: Parameter[]): Promise<Result> {
    const { command } = statement;
    const transaction = this.#transaction;
    if (this.#guarded || namesListing(statement)) {
      statement = await (await this.#accessControl()).authorize(statement, parameters);
    }
    const plan = await rewrite(statement, this.#connection);
    if (typeof plan !== "string") {
      await transaction.wrap(true);
      await transaction.rebuild(plan);
      await transaction.unwrap("COMMIT");
      return noRows(command);
    }
    const result = await this.#connection.query(plan, parameters);
    const { columns, changedRows } = result;
    // CHECKPOINT comes with a column that never has a row.
    if (columns.length > 0 && !/^(CHECKPOINT|FORCE)$/.test(command)) {
      this.#result = result;
      // The rows of RETURNING are all there, and the change stands whether or not they are read.
      if (CHANGES_ROWS.test(command)) await transaction.unwrap("COMMIT");
      return { command, columns, batches: this.#stream(result) };
    }
    await result.close();
    await transaction.unwrap("COMMIT");
    const counted = changedRows !== undefined && !command.includes(" ");
    return { ...noRows(command), ...(counted && { changedRows }) };
  }

  /** Starts work that only reads the catalog. */
  #look<T>(work: () => Promise<T>): Promise<T> {
    return this.#begin(async () => {
      this.#transaction.refuseIfFailed();
      return await (this.#guarded ? this.#transaction.peek(work) : work());
    });
  }

  /** Starts a new piece of work, once what came before has ended. */
  #begin<T>(work: () => Promise<T>): Promise<T> {
    if (this.#closed) return Promise.reject(sessionClosed());
    this.#connection.resume();
    return this.#inTurn(async () => {
      await this.#dropResult();
      try {
        return await work();
      } catch (error) {
        await this.#transaction.recover();
        throw error;
      }
    });
  }

  #inTurn<T>(work: () => Promise<T>): Promise<T> {
    const done = this.#busy.then(work);
    this.#busy = done.catch(() => {});
    return done;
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
    await (complete ? this.#transaction.unwrap("COMMIT") : this.#transaction.recover());
  }
}

function noRows(command: string): Result {
  return { command, columns: [], batches: [] };
}

function setsTransaction({ command, tokens }: Statement): boolean {
  return command === "SET" && keyword(tokens[1]) === "TRANSACTION";
}

function sessionClosed(): SandkitError {
  return new SandkitError("The session is closed.", { sqlState: "08003" });
}
