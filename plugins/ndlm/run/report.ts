import {
  COMMIT_UNKNOWN,
  ExitCode,
  messageOf,
  SandkitError,
  writeAllSync,
} from "../../../core/mod.ts";
import { BufferedFile } from "./buffered_file.ts";
import type { Run } from "./run.ts";

interface Ending {
  exitCode: number;
  committed: boolean;
  failure: unknown;
}

/** Whether the connection was lost during COMMIT, which may or may not have happened. */
export function isInDoubt(failure: unknown): boolean {
  return failure instanceof SandkitError && failure.sqlState === COMMIT_UNKNOWN;
}

/** Finds out before the load, and not after it, whether the report can be written. */
export function claimReport(run: Run): void {
  const path = run.flags.report;
  if (path === undefined || path === "-") return;
  new BufferedFile(run.claim(path, "the report"), { truncate: true }).file.close();
}

/** Writes the JSON of `--report`. Its fields are a public contract. */
export function writeReport(run: Run, { exitCode, committed, failure }: Ending): void {
  const { report: path, dryRun = false } = run.flags;
  if (path === undefined || run.isProtected(path)) return;
  const { read, loaded, rejected, skipped } = run.tally;
  const unknown = isInDoubt(failure);
  const failed = unknown ? "unknown" : exitCode === ExitCode.interrupted ? "interrupted" : "failed";
  const report = {
    status: failure !== undefined ? failed : rejected > 0 ? "rejects" : "ok",
    exitCode,
    dryRun,
    committed: unknown ? null : committed && !dryRun,
    read,
    loaded: committed ? loaded : 0,
    rejected,
    skipped,
    rolledBack: committed || unknown ? 0 : loaded,
    inDoubt: unknown ? loaded : undefined,
    seconds: run.seconds,
    rejectFiles: run.rejectFiles,
    resumeAt: committed ? run.resumeAt : undefined,
    error: failure === undefined ? undefined : messageOf(failure),
  };
  const text = `${JSON.stringify(report, null, 2)}\n`;
  if (path === "-") return writeAllSync(Deno.stdout, text);
  const file = new BufferedFile(path, { truncate: true });
  file.write(text);
  file.flush();
}
