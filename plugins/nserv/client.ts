import { randomInt } from "node:crypto";
import type { SandkitError, Session } from "../../core/mod.ts";
import { SessionSettings } from "./compat/session_settings.ts";
import { FatalError, sqlError } from "./protocol/errors.ts";
import type { Message } from "./protocol/message.ts";
import { sendError } from "./protocol/replies.ts";
import type { Wire } from "./protocol/wire.ts";
import { ExtendedQueries } from "./query/extended_queries.ts";
import { runSimpleQuery } from "./query/simple_query.ts";
import { Transaction } from "./query/transaction.ts";
import type { Server } from "./server.ts";

const MAX_MESSAGE_BYTES = 256 << 20;
const FAREWELL_MS = 1000;
const STATUS = { none: "I", open: "T", failed: "E" };
const TIMED_OUT = "The statement was cancelled: it ran longer than statement_timeout.";

let lastId = 0;

/** Someone who has logged in: their session, and the loop that answers their messages. */
export class Client {
  /** With {@link secret}, what a cancel request must quote. */
  readonly id: number = ++lastId;
  readonly secret: number = randomInt(2 ** 31);
  readonly transaction: Transaction;
  readonly settings: SessionSettings = new SessionSettings(this);
  readonly extended: ExtendedQueries = new ExtendedQueries(this);
  /** Runs once the client has been told that its statement succeeded. */
  afterReply?: () => void;
  #working = false;
  #cancelled = false;
  #timedOut = false;
  /** After an error in an extended query, messages are dropped until Sync. */
  #skipping = false;
  #farewell?: FatalError;

  /** `session` has the rights of `user`. */
  constructor(
    readonly server: Server,
    readonly wire: Wire,
    readonly session: Session,
    readonly user: string,
  ) {
    this.transaction = new Transaction(session);
  }

  get applicationName(): string {
    return this.settings.get("application_name")!;
  }

  /** As last committed, so a revoked privilege ends at once. */
  async isDba(): Promise<boolean> {
    return (await this.server.findAccount(this.user))?.isDba ?? false;
  }

  /** Stops the running statement, if there is one. */
  cancel(): void {
    if (!this.#working) return;
    this.#cancelled = true;
    this.session.cancel();
  }

  /** For loops that may run long without calling the engine. */
  throwIfCancelled(): void {
    if (this.#cancelled) throw sqlError("57014", "The statement was cancelled.");
  }

  /** Commits the transaction that the server began, unless the client has given up on it. */
  async commitImplicit(): Promise<void> {
    if (!this.transaction.implicit) return;
    this.throwIfCancelled();
    await this.transaction.endImplicit("COMMIT");
  }

  /** Sends the client away with a reason. Its open transaction rolls back. */
  disconnect(reason: string): void {
    if (this.#farewell) return;
    this.#farewell = new FatalError("57P01", reason);
    if (this.#working) {
      this.cancel();
      // It may be waiting for a client that neither reads nor writes.
      setTimeout(() => this.wire.destroy(), FAREWELL_MS);
    } else {
      sendError(this.wire, this.#farewell);
      void this.wire.close();
    }
  }

  /** Answers messages until the client leaves. `parameters` come from its start-up message. */
  async serve(parameters: Map<string, string>): Promise<void> {
    const { wire } = this;
    wire.maxMessageBytes = MAX_MESSAGE_BYTES;
    wire.onClose = () => this.cancel();
    wire.begin("R").int32(0).end();
    await this.settings.start(parameters);
    wire.begin("K").int32(this.id).int32(this.secret).end();
    await this.#ready();
    while (true) {
      const message = await wire.read();
      if (message.type === "X" || wire.closed || this.#farewell) return;
      [this.#working, this.#cancelled, this.#timedOut] = [true, false, false];
      await this.#answer(message);
      this.#working = false;
      if (this.#farewell) throw this.#farewell;
    }
  }

  async #answer(message: Message): Promise<void> {
    const { type } = message;
    if (type === "S") this.#skipping = false;
    // COPY's messages arrive here only as the remains of a COPY that failed.
    if (this.#skipping || "dcf".includes(type)) return;
    const endsExchange = type === "Q" || type === "S";
    const timer = type === "Q" || type === "E" || type === "D" ? this.#startTimer() : undefined;
    try {
      await (type === "Q" ? runSimpleQuery(this, message.string()) : this.extended.answer(message));
    } catch (error) {
      if (this.#farewell || error instanceof FatalError) throw this.#farewell ?? error;
      await this.transaction.endImplicit("ROLLBACK");
      const isTimeout = this.#timedOut && (error as SandkitError).sqlState === "57014";
      sendError(this.wire, isTimeout ? sqlError("57014", TIMED_OUT) : error);
      this.#skipping = !endsExchange;
    } finally {
      clearTimeout(timer);
    }
    if (endsExchange) await this.#ready();
    else if (type === "H" || this.#skipping || this.wire.isFull) await this.wire.flush();
  }

  #startTimer(): ReturnType<typeof setTimeout> | undefined {
    const milliseconds = Number(this.settings.get("statement_timeout"));
    if (milliseconds === 0) return undefined;
    return setTimeout(() => {
      this.#timedOut = true;
      this.cancel();
    }, milliseconds);
  }

  async #ready(): Promise<void> {
    if (this.session.transaction === "none") await this.extended.closePortals();
    this.wire.begin("Z").text(STATUS[this.session.transaction]).end();
    const action = this.afterReply;
    this.afterReply = undefined;
    await this.wire.flush().finally(action);
  }
}
