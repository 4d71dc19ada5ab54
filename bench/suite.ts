/** What the command line asks of a suite. */
export interface Setting {
  rows: number;
  /** How often each process is run. */
  rounds: number;
  /** An empty folder, removed afterwards. It is also the working folder. */
  folder: string;
}

/** One file of suites/. It prints its results, and throws if a process gave a wrong answer. */
export type Suite = (setting: Setting) => Promise<void>;
