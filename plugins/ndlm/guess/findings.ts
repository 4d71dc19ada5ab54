import { showTable } from "../../../core/mod.ts";
import { nameOf } from "../import/inputs.ts";
import type { Run } from "../run/run.ts";
import { NO_DELIMITER, showDelimiter } from "./dialect.ts";
import type { FileLayout } from "./file_layout.ts";
import type { Guess } from "./guess.ts";
import { columnNames, type Source } from "./sources.ts";
import { headerDoubt, totalDoubt } from "./special_rows.ts";

const MOST_COLUMNS = 12;
const MOST_LINES = 20;

/** Tells the user what was found, and what deserves a second look. */
export function sayFindings({ table, statements, groups, notes }: Guess, run: Run): void {
  const layouts = groups.map((group) => `${nameAll(group)}: ${describe(group[0].layout)}.`);
  for (const line of atMost(layouts, MOST_LINES)) run.say(line);
  if (statements.length > 0) {
    const columns = table.columns.map(({ name, type }) => `${name} ${type.sql}`);
    run.say(`New table ${showTable(table)}: ${atMost(columns, MOST_COLUMNS).join(", ")}.`);
  }
  const doubts = groups.flat().flatMap((source) =>
    doubtsOf(source).map((doubt) => ({ doubt, source }))
  );
  const aboutFiles = [...Map.groupBy(doubts, ({ doubt }) => doubt)]
    .map(([doubt, all]) => `${nameAll(all.map(({ source }) => source))}: ${doubt}`);
  for (const line of [...atMost(aboutFiles, MOST_LINES), ...atMost(notes, MOST_LINES)]) {
    run.warn(line);
  }
}

function doubtsOf(source: Source): string[] {
  const { layout: { doubts, header }, headerAgain, lastLabel } = source;
  const names = columnNames(source);
  return [...doubts, ...headerDoubt(names, header, headerAgain), ...totalDoubt(names, lastLabel)];
}

function nameAll([first, ...others]: Source[]): string {
  return nameOf(first.input) + (others.length > 0 ? ` and ${others.length} more` : "");
}

function describe(
  { codec, dialect: { delimiter, quote, escape, trimLeading }, header }: FileLayout,
): string {
  return [
    codec.name,
    delimiter === NO_DELIMITER ? "no delimiter" : `delimiter ${showDelimiter(delimiter)}`,
    trimLeading && "spaces after it dropped",
    quote !== '"' && (quote ? `quote ${quote}` : "no quotes"),
    escape !== quote && `escape ${escape}`,
    header ? "a header" : "no header",
  ].filter(Boolean).join(", ");
}

function atMost(items: string[], most: number): string[] {
  return items.length > most ? [...items.slice(0, most), `and ${items.length - most} more`] : items;
}
