export interface Settings {
  seed: number;
  short: boolean;
  /** Run just the case with this number. */
  only?: number;
}

/** One row of the table. */
export interface Trial {
  part: "crashes" | "fuzz" | "limits";
  name: string;
  run(settings: Settings, figures: Figures): Promise<void>;
}

/** What a trial saw. */
export class Figures {
  /** How many rounds or inputs ended in each way. */
  readonly outcomes = new Map<string, number>();
  readonly failures: { index: number; problem: string }[] = [];
  readonly notes: string[] = [];

  count(outcome: string, times = 1): void {
    this.outcomes.set(outcome, (this.outcomes.get(outcome) ?? 0) + times);
  }

  fail(index: number, problem: unknown): void {
    this.failures.push({ index, problem: String(problem) });
  }

  get total(): number {
    return this.outcomes.values().reduce((sum, count) => sum + count, this.failures.length);
  }
}

/** The numbers of the cases to run. */
export function casesOf({ only }: Settings, count: number): number[] {
  return only === undefined ? [...Array(count).keys()] : [only];
}

/** A broken promise of the product. */
export class Violation extends Error {
  override name = "Violation";
}

export function insist(holds: unknown, problem: string): asserts holds {
  if (!holds) throw new Violation(problem);
}
