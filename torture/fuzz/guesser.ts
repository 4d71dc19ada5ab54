// `guess` on damaged files. The script that it makes must parse, compile and run.
import { Buffer } from "node:buffer";
import { makeGuess } from "../../plugins/ndlm/guess/guess.ts";
import { findSubject } from "../../plugins/ndlm/guess/subject.ts";
import { Run } from "../../plugins/ndlm/run/run.ts";
import type { ImportScript } from "../../plugins/ndlm/script/ast.ts";
import { parseScriptText } from "../../plugins/ndlm/script/parse.ts";
import { compile } from "./conversion.ts";
import { mutateBytes } from "./mutate.ts";
import { type Attempt, engineContext, refusal } from "./target.ts";

const SEEDS = [
  'id,name,day,total\n1,"Ng, Li",2024-02-29,1.50\n2,"say ""hi""",2024-03-01,-7\n3,é,,1e3\n',
  "Umsätze 2024\r\n\r\nOrt;Tag;Betrag;\r\nKöln;31.01.2024;1.200,50;\r\nUlm;01.02.2024;7,00;\r\n;;;\r\n",
  "sep=|\na|a||ok\n007|12:30|2024-01-01T00:00:00Z|true\n008|13:00|2024-01-02T10:00:00+02|false\n",
  "1\t'x\\'y'\t13/01/24\t1,000.5\n2\t'z'\t14/01/24\t2,000.25\n",
  "# note\nkey value\n123e4567-e89b-12d3-a456-426614174000 99999999999999999999\n",
].flatMap((text) => [
  ...[Buffer.from(text), Buffer.from(text), Buffer.from(text, "latin1")],
  Buffer.from(`\ufeff${text}`, "utf16le"),
]);

export async function prepare(): Promise<Attempt> {
  const context = await engineContext();
  let bytes: Uint8Array;
  await context.registry.use({
    name: "fuzz",
    setup: (host) =>
      host.addTransport({
        scheme: "fuzz",
        list: (location) => [{ location, size: bytes.length }],
        read: () => ReadableStream.from([bytes.slice()]),
      }),
  });
  const guessOnce = async () => {
    const run = new Run(context, {});
    const subject = await findSubject(["fuzz://x"], { table: "t" }, run);
    await subject.survey.scan(run);
    return makeGuess(subject);
  };
  return async (random, notes) => {
    notes.trying(bytes = mutateBytes(random, random.pick(SEEDS)));
    const guess = await guessOnce().catch(refusal);
    if (typeof guess === "string") return notes.count(guess);
    const { source, scripts } = parseScriptText(guess.text, "guessed.ndl");
    const { builder, convert } = await compile(
      scripts[0] as ImportScript,
      source,
      guess.table.columns,
    );
    await convert([bytes], () => builder.take());
    notes.count("accepted");
  };
}
