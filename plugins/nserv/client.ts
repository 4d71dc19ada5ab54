import { randomInt } from "node:crypto";
import { type Session, VERSION } from "../../core/mod.ts";
import { FatalError, protocolViolation, sqlError } from "./protocol/errors.ts";
import type { Message } from "./protocol/message.ts";
import { sendError, sendParameterStatus } from "./protocol/replies.ts";
import type { Wire } from "./protocol/wire.ts";
import { runSimpleQuery } from "./query/simple_query.ts";
import { Transaction } from "./query/transaction.ts";
import type { Server } from "./server.ts";

const MAX_MESSAGE_BYTES = 256 << 20;
const FAREWELL_MS = 1000;
const STATUS = { none: "I", open: "T", failed: "E" };

let lastId = 0;

/** Someone who has logged in: their session, and the loop that answers their messages. */
export class Client {
  /** With {@link secret}, what a cancel request must quote. */
  readonly id: number = ++lastId;
  readonly secret: number = randomInt(2 ** 31);
  readonly transaction: Transaction;
  /** Runs once the client has been told that its statement succeeded. */
  afterReply?: () => void;
  applicationName = "";
  #working = false;
  #cancelled = false;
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
    this.applicationName = parameters.get("application_name") ?? "";
    const reported = {
      server_version: "15.0",
      client_encoding: "UTF8",
      sandkit_version: VERSION,
      standard_conforming_strings: "on",
    };
    for (const [name, value] of Object.entries(reported)) sendParameterStatus(wire, name, value);
    wire.begin("K").int32(this.id).int32(this.secret).end();
    await this.#ready();
    while (true) {
      const message = await wire.read();
      if (message.type === "X" || wire.closed || this.#farewell) return;
      [this.#working, this.#cancelled] = [true, false];
      await this.#answer(message);
      this.#working = false;
      if (this.#farewell) throw this.#farewell;
    }
  }

  async #answer(message: Message): Promise<void> {
    // What is left of a COPY that failed.
    if ("dcf".includes(message.type)) return;
    try {
      if (message.type !== "Q") throw protocolViolation("it sent a message of an unknown type");
      await runSimpleQuery(this, message.string());
    } catch (error) {
      if (this.#farewell || error instanceof FatalError) throw this.#farewell ?? error;
      await this.transaction.endImplicit("ROLLBACK");
      sendError(this.wire, error);
    }
    await this.#ready();
  }

  async #ready(): Promise<void> {
    this.wire.begin("Z").text(STATUS[this.session.transaction]).end();
    const action = this.afterReply;
    this.afterReply = undefined;
    await this.wire.flush().finally(action);
  }
}
