// The JSON of `--report`. Its fields are a public contract.
import {
  COMMIT_UNKNOWN,
  ExitCode,
  exitCodeOf,
  messageOf,
  SandkitError,
} from "../../../core/mod.ts";
import { earlierReport, holdsOtherData, isRewritable, storeReport } from "./report_file.ts";
import type { Run } from "./run.ts";

interface Ending {
  /** Null while the run goes on. */
  exitCode: number | null;
  /** Null if nobody can tell. */
  committed: boolean | null;
  failure: unknown;
}

type Subject = Pick<Run, "flags" | "tally" | "seconds" | "rejectFiles" | "resumeAt">;

const NO_RECORDS = { read: 0, loaded: 0, rejected: 0, skipped: 0 };

/** What the file says until the end, and so after `kill -9`. */
const UNFINISHED: Ending = {
  exitCode: null,
  committed: null,
  failure: "The run has not ended, or it was killed. It may or may not have committed.",
};

/** What {@link supersedeReport} wrote over, to be put back if it turns out to be an input. */
const superseded = new WeakMap<Run, string>();
/** The runs whose planning has shown that the report is none of the files that they read. */
const claimed = new WeakSet<Run>();

/** Whether the connection was lost during COMMIT, which may or may not have happened. */
export function isInDoubt(failure: unknown): boolean {
  return failure instanceof SandkitError && failure.sqlState === COMMIT_UNKNOWN;
}

/** Replaces an earlier run's report as soon as the path is known, since planning can take long. */
export function supersedeReport(run: Run): void {
  const path = run.flags.report;
  const earlier = path === undefined || superseded.has(run) ? undefined : earlierReport(path);
  if (earlier === undefined) return;
  superseded.set(run, earlier);
  storeReport(path!, reportText(run, UNFINISHED));
}

/** Finds out before the load, and not after it, whether the report can be written. */
export function claimReport(run: Run): void {
  const path = run.flags.report;
  if (path === undefined || path === "-") return;
  run.claim(path, "the report");
  claimed.add(run);
  storeReport(path, isRewritable(path) ? reportText(run, UNFINISHED) : "");
}

export function writeReport(run: Run, ending: Ending): void {
  const path = run.flags.report;
  if (path === undefined) return;
  // Planning may fail before it has met every input.
  if (!claimed.has(run) && holdsOtherData(path)) return;
  const text = run.isProtected(path) ? superseded.get(run) : reportText(run, ending);
  if (text !== undefined) storeReport(path, text);
}

/** For a command line that is refused before any run: an earlier report must not outlive it. */
export function reportRefusal(args: string[], failure: unknown): void {
  const words = args.flatMap((arg) => /^(--report)=(.*)$/s.exec(arg)?.slice(1) ?? arg);
  const path = words.findLast((_, index) => words[index - 1] === "--report");
  if (path === undefined || earlierReport(path) === undefined) return;
  const flags = { dryRun: words.includes("--dry-run") };
  const ending = { exitCode: exitCodeOf(failure), committed: false, failure };
  storeReport(path, reportText({ flags, tally: NO_RECORDS, seconds: 0, rejectFiles: [] }, ending));
}

function reportText(run: Subject, { exitCode, committed, failure }: Ending): string {
  const { dryRun = false } = run.flags;
  const { read, loaded, rejected, skipped } = exitCode === null ? NO_RECORDS : run.tally;
  const unknown = committed === null;
  const failed = unknown ? "unknown" : exitCode === ExitCode.interrupted ? "interrupted" : "failed";
  const report = {
    status: failure !== undefined ? failed : rejected > 0 ? "rejects" : "ok",
    exitCode,
    dryRun,
    committed: committed && !dryRun,
    read,
    loaded: committed ? loaded : 0,
    rejected,
    skipped,
    rolledBack: committed === false ? loaded : 0,
    inDoubt: unknown && exitCode !== null ? loaded : undefined,
    startedAt: new Date(performance.timeOrigin).toISOString(),
    seconds: run.seconds,
    rejectFiles: run.rejectFiles,
    resumeAt: committed ? run.resumeAt : undefined,
    error: failure === undefined ? undefined : messageOf(failure),
  };
  return `${JSON.stringify(report, null, 2)}\n`;
}
