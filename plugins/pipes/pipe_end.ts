import { messageOf, SandkitError, say, type TransportOptions } from "../../core/mod.ts";
import { type Fifo, prepareFifo, type Role } from "./fifo.ts";
import { fifoPathOf } from "./paths.ts";
import { OwnStatus, PeerStatus, type Status, statusPathOf } from "./status_file.ts";

const [SHORTEST_PAUSE_MS, LONGEST_PAUSE_MS] = [1, 25];
/** Two ends that start together meet within this time, and need no message. */
const QUIET_MS = 200;
/** Signals and other pipes are attended to only between turns of the event loop. */
const TURN_MS = 20;

/**
 * The ends whose data has all passed, and whose run has yet to commit. The other process waits for
 * that, and may open its next pipe only afterwards. So when this process is held up by any other
 * pipe, it reports these as done.
 */
const undecided = new Set<PipeEnd>();

/** What a reader and a writer share: the FIFO, both status files and the ways to wait. */
export class PipeEnd {
  readonly path: string;
  fifo?: Fifo;
  /** Absent in a folder that cannot be written to. */
  own?: OwnStatus;
  /** Absent when the other end is not sandkit. */
  peer?: PeerStatus;
  readonly #location: string;
  readonly #role: Role;
  readonly #options: TransportOptions;
  readonly #started = performance.now();
  #lastTurn = 0;
  #announced = false;
  #decided = false;

  constructor(location: string, role: Role, options: TransportOptions) {
    this.#location = location;
    this.#role = role;
    this.#options = options;
    try {
      this.path = prepareFifo(fifoPathOf(location), role);
    } catch (error) {
      throw this.explain(error);
    }
  }

  get #otherRole(): Role {
    return this.#role === "reader" ? "writer" : "reader";
  }

  /** Waits to be the pipe's only sandkit reader, or its only sandkit writer. */
  async takeTurn(): Promise<void> {
    const path = statusPathOf(this.path, this.#role);
    try {
      await this.meet(() => this.own = OwnStatus.take(path), `the other ${this.#role} to finish`);
    } catch (error) {
      const { code } = error as { code?: string };
      if (!["EACCES", "EPERM", "EROFS"].includes(code!)) throw error;
      say(`warning: Cannot write ${path}, so a failure at either end may go unnoticed.`);
    }
  }

  /** Looks for a living sandkit at the other end, and keeps it as the peer if `accept` agrees. */
  lookForPeer(accept: (status: Status) => boolean = () => false): Status | undefined {
    const found = PeerStatus.find(statusPathOf(this.path, this.#otherRole));
    const status = found?.read();
    if (status && accept(status)) this.peer = found;
    else found?.close();
    return status;
  }

  /** Waits for a step of making contact. It says so, and obeys the timeout. */
  meet(isDone: () => unknown, what = `a ${this.#otherRole}`): Promise<void> {
    const { pipeTimeout = Infinity } = this.#options;
    return this.until(() => {
      if (isDone()) return true;
      const waited = performance.now() - this.#started;
      if (waited > QUIET_MS && !this.#announced) {
        const path = this.#location.slice(1) === this.path ? "" : ` (${this.path})`;
        say(`Waiting for ${what} on pipe ${this.#location}${path}. Ctrl+C stops.`);
        this.#announced = true;
      }
      if (waited < pipeTimeout * 1000) return false;
      throw new Error(
        `timed out after waiting ${pipeTimeout} s for ${what}. ` +
          "Start the other end sooner, or raise --pipe-timeout",
      );
    });
  }

  /** Asks again and again, at growing intervals. */
  async until(isDone: () => unknown): Promise<void> {
    for (let pause = SHORTEST_PAUSE_MS;; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      this.#options.signal.throwIfAborted();
      if (isDone()) return;
      if (pause === LONGEST_PAUSE_MS) {
        for (const end of undecided) if (end !== this) end.decide("done");
      }
      await new Promise((resolve) => setTimeout(resolve, pause));
    }
  }

  /** Waits until the FIFO can be read or written, or its other end has left. */
  async ready(): Promise<void> {
    const fifo = this.fifo!;
    const stirs = () => Object.values(fifo.state).includes(true);
    if (performance.now() - this.#lastTurn > TURN_MS || !stirs()) {
      if (!await fifo.stirs()) await this.until(stirs);
      this.#lastTurn = performance.now();
    }
    this.#options.signal.throwIfAborted();
  }

  /** Waits for the other process to commit or fail. Any other program is taken to have succeeded. */
  async peerSucceeds(): Promise<boolean> {
    await this.until(() => !this.peer || this.peer.read().outcome);
    return this.peer?.read().outcome !== "failed";
  }

  /** Frees the pipe for the next transfer, once all the data has passed. */
  finishData(): void {
    this.fifo?.close();
    this.own?.vacate();
    if (!this.#decided) undecided.add(this);
  }

  /** Tells the other end the outcome. Only the first call counts. */
  decide(outcome: "done" | "failed"): void {
    if (this.#decided) return;
    this.#decided = true;
    undecided.delete(this);
    try {
      this.own?.tell({ outcome });
    } catch {
      // The other end takes silence for failure, which is the safe side.
    }
    this.fifo?.close();
    this.own?.close();
  }

  /** Lets go of everything. Unless an outcome was told before, it is failure. */
  close(): void {
    this.decide("failed");
    this.peer?.close();
    this.peer = undefined;
  }

  /** Puts the pipe's name in front of a fault. */
  explain(error: unknown): Error {
    if (error instanceof SandkitError) return error;
    const action = this.#role === "reader" ? "read" : "write";
    const message = `Cannot ${action} pipe ${this.#location}: ${messageOf(error)}.`;
    return new SandkitError(message, { cause: error });
  }
}
