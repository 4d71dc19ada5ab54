import { type Invocation, openDatabase, writeAllSync } from "../../../core/mod.ts";
import { Run } from "../run/run.ts";
import { guessRows, namesRowSource } from "../sources/load_rows.ts";
import { sayFindings } from "./findings.ts";
import { makeGuess } from "./guess.ts";
import type { GuessOptions } from "./options.ts";
import { findSubject } from "./subject.ts";

/** Prints the script that `load` would run. */
export async function guess({ args, options, registry, signal }: Invocation): Promise<void> {
  const given = options as GuessOptions;
  const run = new Run({ registry, signal }, {});
  run.connect = () => openDatabase(given.db, { registry, signal, access: "read" });
  try {
    if (namesRowSource(args, given, run)) {
      return writeAllSync(Deno.stdout, await guessRows(args[0], given, run));
    }
    const subject = await findSubject(args, given, run);
    await subject.survey.scan(run);
    const result = makeGuess(subject);
    sayFindings(result, run);
    writeAllSync(Deno.stdout, result.text);
  } finally {
    run.progress.clear();
    await run.openSession?.close();
  }
}
