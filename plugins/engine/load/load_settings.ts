// The engine-wide settings that a load changes while it runs.
import type { Batch } from "../../../core/mod.ts";
import type { Connection } from "../duckdb/connection.ts";

/** Runs work on a connection outside every session's transaction, which may have failed. */
type Aside = (work: (connection: Connection) => Promise<void>) => Promise<void>;

/** The memory limit and the indexes' share of it, in bytes, and the number of threads. */
type EngineState = { limit: number; inUse: number; threads: number };

const MIB = 2 ** 20;
const MEMORY_PER_THREAD = 128 * MIB;
const MEMORY_AT_REST = 24 * MIB;
/** A thread holds a batch several times over while it compresses it. */
const COPIES_OF_A_BATCH = 4;
/** An INSERT gets one more thread for each such share of the limit, times its table's columns. */
const THREAD_PRICE_PER_COLUMN = 16 * MIB;

/** Threads for loads. Overlapping loads share the setting; the last to end restores it. */
export class ThreadSetting {
  readonly #aside: Aside;
  #holders = 0;
  #usual = "";

  constructor(aside: Aside) {
    this.#aside = aside;
  }

  hold(threads: number): Promise<void> {
    return this.#aside(async (connection) => {
      const [[current]] = await connection.rows("SELECT current_setting('threads')");
      await connection.run(`SET threads = ${threads}`);
      if (this.#holders++ === 0) this.#usual = current!;
    });
  }

  release(): Promise<void> {
    return this.#aside(async (connection) => {
      if (--this.#holders === 0) await connection.run(`SET threads = ${this.#usual}`);
    });
  }
}

/**
 * Keeps a load's memory flat. The engine caches every block that it writes until it reaches its
 * memory limit, most of the machine, so this lowers the limit to what the load needs.
 */
export class MemoryCap {
  readonly #aside: Aside;
  #before?: EngineState;
  #bytesSeen = 0;
  #batchBytes = 0;
  #extraBytes = 0;
  #loosened = false;
  #lifted = false;
  #changing = Promise.resolve();

  constructor(aside: Aside) {
    this.#aside = aside;
  }

  /** Makes room for a batch. A small load is left alone. */
  async admit({ vectors }: Batch): Promise<void> {
    let bytes = 0;
    for (const vector of vectors) bytes += vector.values.byteLength + (vector.bytes?.length ?? 0);
    const outgrown = bytes > this.#batchBytes;
    if (outgrown) this.#batchBytes = bytes * 1.2;
    this.#bytesSeen += bytes;
    if (this.#before ? outgrown : this.#bytesSeen > 32 * MIB) await this.#apply();
  }

  /** Makes room for memory that cannot be written out, such as an index. */
  async allow(bytes: number): Promise<void> {
    this.#extraBytes += bytes;
    if (this.#before) await this.#apply();
  }

  /**
   * Raises the limit until {@link tighten}. The engine picks an INSERT's threads from the limit as
   * it starts, and under the cap a table of over 16 columns would get too few.
   */
  async loosen(columns: number): Promise<void> {
    if (!this.#before || this.#lifted) return;
    const { limit, threads } = this.#before;
    const wanted = Math.min(limit, (threads - 1) * columns * THREAD_PRICE_PER_COLUMN);
    if (wanted <= this.#capOf(this.#before)) return;
    this.#loosened = true;
    await this.#set(() => wanted);
  }

  tighten(): void {
    if (this.#loosened) this.#apply();
    this.#loosened = false;
  }

  /**
   * Drops the blocks that the engine has cached, by lowering the limit for a moment. None of the
   * load's statements may be running, as it could fail for want of memory.
   */
  async evict(): Promise<void> {
    if (!this.#before || this.#lifted) return;
    // Both changes are queued at once, so that a session that lifts the cap waits for them.
    this.#set(() => this.#before!.inUse + this.#extraBytes + MEMORY_AT_REST);
    await this.#apply();
  }

  /** Restores the limit for good. */
  async lift(): Promise<void> {
    if (this.#lifted) return await this.#changing;
    this.#lifted = true;
    await this.#changing;
    if (this.#before) await this.#set(() => this.#before!.limit);
  }

  async #apply(): Promise<void> {
    if (this.#lifted) return;
    await this.#set(async (connection) => this.#capOf(this.#before ??= await measure(connection)));
  }

  #capOf({ limit, inUse, threads }: EngineState): number {
    const perThread = Math.max(MEMORY_PER_THREAD, COPIES_OF_A_BATCH * this.#batchBytes);
    return Math.min(limit, inUse + Math.max(2, threads) * perThread + this.#extraBytes);
  }

  #set(limit: (connection: Connection) => number | Promise<number>): Promise<void> {
    const change = async (connection: Connection) => {
      await connection.run(`SET memory_limit = '${Math.floor(await limit(connection))} bytes'`);
    };
    // The engine refuses a limit that it cannot get down to. The load then merely takes more.
    return this.#changing = this.#changing.then(() => this.#aside(change)).catch(() => {});
  }
}

async function measure(connection: Connection): Promise<EngineState> {
  const [[shown, threads, inUse]] = await connection.rows(`
    SELECT current_setting('memory_limit'), current_setting('threads'),
      sum(memory_usage_bytes) FILTER (tag = 'ART_INDEX') FROM duckdb_memory()`);
  const [amount, unit] = shown!.split(" ");
  // The engine cuts the figure to one decimal; the middle of that step shows as the same again.
  const limit = (Number(amount) + 0.05) * 1024 ** ("KMGTP".indexOf(unit[0]) + 1);
  return { limit, inUse: Number(inUse), threads: Number(threads) };
}
