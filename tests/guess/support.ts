// Guesses in this process, which is quick enough for long tables of cases.
import { makeGuess } from "../../plugins/ndlm/guess/guess.ts";
import { recordFormatFor } from "../../plugins/ndlm/guess/file_layout.ts";
import { findSources } from "../../plugins/ndlm/guess/sources.ts";
import { Survey } from "../../plugins/ndlm/guess/survey.ts";
import { RecordReader } from "../../plugins/ndlm/records/record_reader.ts";
import { parseScriptText } from "../../plugins/ndlm/script/parse.ts";

/** The guess for one file, with its well-formed `rows` and how many were `malformed`. */
export async function guessOf(content, given = {}) {
  const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
  const input = { location: "t.csv", open: () => ReadableStream.from([bytes]) };
  const { sources, columns } = await findSources([input], given);
  const survey = new Survey(sources, given);
  await survey.scan({ progress: { update() {} } });
  const guess = makeGuess({ name: { name: "t" }, columns, survey, given });
  parseScriptText(guess.text, "guessed.ndl");
  const { layout } = sources[0];
  const reader = await RecordReader.open("t.csv", input.open(), recordFormatFor(layout));
  const rows = [];
  let malformed = 0;
  for await (const block of reader.blocks()) {
    for (let record = 0; record < block.count; record++) {
      const row = guess.table.columns.map((_, field) => block.fieldText(record, field));
      if (block.problemOf(record)) malformed++;
      else if (row.some((value) => value !== null)) rows.push(row);
    }
  }
  return {
    names: guess.table.columns.map(({ name }) => name),
    types: guess.table.columns.map(({ type }) => type.sql),
    said: [...layout.doubts, ...guess.notes].join("\n"),
    rows,
    malformed,
  };
}

/** Runs `sandkit load` into the sandbox's database. The result has the parsed `report`. */
export async function load(box, args, options) {
  const result = await box.run(["load", ...args, "--db", box.db, "--report", "r.json"], options);
  return { ...result, report: box.exists("r.json") ? JSON.parse(box.read("r.json")) : undefined };
}

export function latin1(text) {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}
