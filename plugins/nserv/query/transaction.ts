import type { Session } from "../../../core/mod.ts";
import { FatalError } from "../protocol/errors.ts";

/** What PostgreSQL's protocol adds to a session's transaction. */
export class Transaction {
  /** Whether the server began the open transaction, to make several statements one unit. */
  implicit = false;
  /** Counts the statements that may have changed something. */
  changes = 0;
  /** The marks of the open transaction, each with the count of changes before it. */
  savepoints: { name: string; changes: number }[] = [];
  readonly #session: Session;

  constructor(session: Session) {
    this.#session = session;
  }

  forgetIfEnded(): void {
    if (this.#session.transaction === "none") [this.implicit, this.savepoints] = [false, []];
  }

  async beginImplicit(): Promise<void> {
    if (this.#session.transaction !== "none") return;
    this.implicit = true;
    await this.#session.execute("BEGIN");
  }

  async endImplicit(ending: "COMMIT" | "ROLLBACK"): Promise<void> {
    if (!this.implicit) return;
    if (this.#session.transaction !== "none") {
      // A cancel request can land on the ROLLBACK itself.
      await this.#session.execute(ending).catch((error) => {
        if (ending === "COMMIT") throw error;
        if (this.#session.transaction !== "none") return this.#session.execute(ending);
      });
    }
    this.implicit = false;
  }

  /** Makes sure that the open transaction can never commit. */
  async abort(): Promise<void> {
    const isOpen = () => this.#session.transaction === "open";
    if (isOpen()) await this.#session.execute("SELECT error('aborted')").catch(() => {});
    if (isOpen()) throw new FatalError("40000", "The transaction failed and was rolled back.");
  }
}
