import type { Batch, Result, Vector } from "../../../core/mod.ts";

const STAGE_BYTES = 512 * 1024;

/** The times that `.MEASURE` shows for one statement. It starts when it is made. */
export class Stopwatch {
  readonly #start = performance.now();
  #lap = this.#start;
  readonly #lines: string[] = [];

  /** Notes that execution has ended, and returns the result with its fetching timed. */
  watch(result: Result): Result {
    this.#note("Execution");
    return { ...result, batches: this.#timed(result.batches) };
  }

  report(): string {
    return [...this.#lines, `Total: ${secondsOf(performance.now() - this.#start)}`].join("\n");
  }

  /** A stage ends with the batch that fills it. */
  async *#timed(batches: Result["batches"]): AsyncGenerator<Batch> {
    let bytes = 0;
    const endStage = () => {
      this.#note(`Fetch ${this.#lines.length} (${Math.ceil(bytes / 1024)} KB)`);
      bytes = 0;
    };
    try {
      for await (const batch of batches) {
        for (const vector of batch.vectors) bytes += sizeOf(vector, batch.rows);
        if (bytes >= STAGE_BYTES) endStage();
        yield batch;
      }
    } finally {
      if (bytes > 0) endStage();
    }
  }

  #note(stage: string): void {
    const now = performance.now();
    this.#lines.push(`${stage}: ${secondsOf(now - this.#lap)}`);
    this.#lap = now;
  }
}

export function secondsOf(milliseconds: number): string {
  return `${(milliseconds / 1000).toFixed(3)} s`;
}

function sizeOf({ values, bytes }: Vector, rows: number): number {
  return bytes ? Number(values[rows]) - Number(values[0]) : rows * values.BYTES_PER_ELEMENT;
}
