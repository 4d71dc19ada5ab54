import { type Invocation, openDatabase } from "../../core/mod.ts";
import { planExecSql } from "./exec_sql/plan_exec_sql.ts";
import { planExport } from "./export/plan_export.ts";
import type { Flags } from "./flags.ts";
import { planImport } from "./import/plan_import.ts";
import { executeRun } from "./run/execute_run.ts";
import { checkConflicts, scriptFlags, warnOfIdleFlags } from "./run/flag_rules.ts";
import type { Job, JobSetup } from "./run/run.ts";
import type { Script } from "./script/ast.ts";
import { readScriptFile } from "./script/parse.ts";
import { planOdbcImport, planRowImport } from "./sources/plan_rows.ts";

/** Runs the scripts of one file, in order and in one transaction. */
export function ndlm({ args, options, registry, signal }: Invocation): Promise<number> {
  const { db, ...given } = options as Flags & { db?: string };
  const context = { registry, signal };
  return executeRun(context, given, async (run) => {
    const { source, scripts } = readScriptFile(args.at(-1)!);
    const flags = scripts.map((script) => ({ ...scriptFlags(script, source), ...given }));
    run.flags = Object.assign({}, ...flags);
    scripts.forEach((script, index) => checkConflicts(script, { ...run.flags, ...flags[index] }));
    for (const path of [source.path, db]) if (path) run.protect(path);
    warnOfIdleFlags(scripts, run);
    const writes = !run.flags.dryRun && scripts.some(({ kind }) => !/export/i.test(kind));
    run.connect = () => openDatabase(db, { ...context, access: writes ? "write" : "read" });
    const jobs: Job[] = [];
    for (const [index, script] of scripts.entries()) {
      jobs.push(await plan(script, { run, source, flags: { ...flags[index], b: run.flags.b } }));
    }
    return jobs;
  });
}

function plan(script: Script, setup: JobSetup): Promise<Job> {
  switch (script.kind) {
    case "import":
      return script.record ? planImport(script, setup) : planRowImport(script, setup);
    case "odbcImport":
      return planOdbcImport(script, setup);
    case "export":
      return planExport(script, setup);
    case "execSql":
      return planExecSql(script, setup);
    default:
      throw setup.source.error(script, "This kind of script is not supported.");
  }
}
