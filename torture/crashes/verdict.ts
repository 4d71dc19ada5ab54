import type { Ending, Folder } from "../program.ts";
import { insist } from "../trial.ts";
import { NEW_ROWS } from "./fixture.ts";

/** Insists that the loader's exit code and report agree with whether the rows are `stored`. */
export function checkAccount(folder: Folder, ending: Ending, started: Date, stored: boolean): void {
  const { code, signal, stderr } = ending;
  const text = Deno.readTextFileSync(folder.path("report.json"));
  const check = (holds: boolean, problem: string) =>
    insist(holds, `${problem}. Stored: ${stored}, ended: ${signal ?? code}\n${stderr}${text}`);
  check(signal === null || signal === "SIGKILL" || signal === "SIGINT", "the loader crashed");
  check(text.trimEnd().endsWith("}"), "the report is empty or cut off");
  const report = JSON.parse(text);
  if (!(new Date(report.startedAt) >= started)) {
    const hadBegun = stored || folder.size("log.ndl") >= 0;
    return check(signal !== null && !hadBegun, "the earlier run's report is still there");
  }
  const inDoubt = report.status === "unknown" && report.committed === null;
  check(inDoubt || report.committed === stored, "the report disagrees with what is stored");
  check(report.loaded === (report.committed ? NEW_ROWS : 0), "the report has a wrong count");
  if (signal !== null) return;
  check([0, 5, 6, 130].includes(code), "the exit code is not one for this case");
  check(inDoubt || (code === 0) === stored, "the exit code disagrees with what is stored");
  check(code !== 0 || stored, "it claims success");
  const isUnwritten = report.exitCode === null && /Cannot write report\.json/.test(stderr);
  check(isUnwritten || report.exitCode === code, "the report has another exit code");
  check(code === 0 || stderr.includes("sandkit: "), "it failed without a message");
}
