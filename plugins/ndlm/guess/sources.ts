// Finds each input's layout, and the column that each of its fields goes to.
import { type Column, type ColumnType, didYouMean, SandkitError } from "../../../core/mod.ts";
import { showTable, type Table, TEXT_TYPE, usageError } from "../../../core/mod.ts";
import { type ByteInput, nameOf } from "../import/inputs.ts";
import { type FileLayout, findLayout } from "./file_layout.ts";
import { looseName } from "./names.ts";
import type { GuessOptions } from "./options.ts";
import { bareNames } from "./postgres_spelling.ts";
import { readHead } from "./source_bytes.ts";
import { type FieldValue, skipRules } from "./special_rows.ts";

/** A column of the table. It has a type here only if that is not to be guessed. */
export interface Destination {
  name: string;
  type?: ColumnType;
  /** No header names it, so it is left out if it is last and empty: a trailing delimiter. */
  unnamed?: boolean;
}

export interface Source {
  input: ByteInput;
  layout: FileLayout;
  /** By field. One that an existing table lacks has none, and must be empty. */
  destinations: (Destination | undefined)[];
  /** The values that make a record be skipped. */
  skips: FieldValue[];
  /** The first value of the last record that has been profiled. */
  lastLabel?: FieldValue;
  /** The first line that repeats the header. */
  headerAgain?: number;
}

/** Leaves out the inputs that have no rows. */
export async function findSources(
  inputs: ByteInput[],
  given: GuessOptions,
  table?: Table,
): Promise<{ sources: Source[]; columns: Destination[] }> {
  const loadable = (column: Column) => !column.generated;
  const columns: Destination[] = table?.columns.filter(loadable) ?? [];
  const sources: Source[] = [];
  let known = table && new Set(columns.map(({ name }) => looseName(name)));
  for (const input of inputs) {
    const previous = sources.at(-1);
    const layout = await findLayout(
      nameOf(input),
      await readHead(input),
      given,
      known,
      previous?.layout,
    );
    if (!layout) continue;
    if (!table) addColumns(columns, layout, nameOf(input), sources[0]);
    // Parts of one export are alike, so after a part with no header none is expected.
    known ??= new Set(layout.header ? layout.names.map(looseName) : []);
    const isAlike = previous &&
      JSON.stringify([previous.layout.header, previous.layout.names]) ===
        JSON.stringify([layout.header, layout.names]);
    const destinations = isAlike
      ? previous.destinations
      : matchColumns(columns, layout, nameOf(input), table);
    const skips = skipRules(columnNames({ layout, destinations }), nameOf(input), given);
    sources.push({ input, layout, destinations, skips });
  }
  if (!table && sources.length > 0) applyTypes(columns, given);
  return { sources, columns };
}

/** What the user calls each field: by its header, or else by the column that it goes to. */
export function columnNames(
  { layout, destinations }: Pick<Source, "layout" | "destinations">,
): string[] {
  return layout.names.map((name, field) =>
    layout.header ? name : destinations[field]?.name ?? name
  );
}

/** The first file makes a new table's columns, and a later one may add a few. */
function addColumns(
  columns: Destination[],
  layout: FileLayout,
  name: string,
  first?: Source,
): void {
  const { header, names } = layout;
  if (first?.layout.names === names) return;
  const added = names.map((name, field) => ({ name, unnamed: !header?.[field] }))
    .filter(({ name }) => !first || !findColumn(columns, name));
  if (!first) return void columns.push(...added);
  const fits = header
    ? first.layout.header && added.filter(({ unnamed }) => !unnamed).length < names.length / 2
    : names.length === first.layout.names.length && !(first.layout.header && layout.unsure);
  if (!fits) {
    throw new SandkitError(
      `Cannot load ${name} and ${nameOf(first.input)} into one table: their columns differ. ` +
        `Load them one by one, or check --header and --skip.`,
    );
  }
  if (!header) return;
  columns.push(...added);
  const named = added.filter(({ unnamed }) => !unnamed).map(({ name }) => name);
  if (named.length > 0) layout.doubts.push(`adds ${named.join(", ")}, which earlier files lack.`);
}

function matchColumns(
  columns: Destination[],
  { header, names }: FileLayout,
  file: string,
  table?: Table,
): Source["destinations"] {
  if (!header) {
    if (!table || names.length >= columns.length) return names.map((_, field) => columns[field]);
    throw usageError(
      `Cannot load ${file} by position: it has ${names.length} fields and no header, and ` +
        `${showTable(table)} has ${columns.length} columns. Add a header, or write a script.`,
    );
  }
  const byName = new Map(columns.map((column) => [column.name.toLowerCase(), column]));
  const exact = names.map((name) => byName.get(name.toLowerCase()));
  const free = new Set(columns).difference(new Set(exact));
  // A table that was made in PostgreSQL from such a file has these names.
  const bare = table ? bareNames(names).map((name) => byName.get(name)) : [];
  return names.map((name, field) => {
    const column = exact[field] ??
      (free.has(bare[field]!) ? bare[field] : findColumn([...free], name));
    if (column) free.delete(column);
    if (column || !header[field]) return column;
    throw usageError(
      `Cannot load ${file}: ${table ? showTable(table) : "the table"} has no column ${name}.` +
        `${didYouMean(name, [...free].map(({ name }) => name))} Rename or add the column. ` +
        `To load by position, use --skip 1 --no-header.`,
    );
  });
}

function findColumn(columns: Destination[], name: string): Destination | undefined {
  const [lower, loose] = [name.toLowerCase(), looseName(name)];
  return columns.find((column) => column.name.toLowerCase() === lower) ??
    columns.find((column) => looseName(column.name) === loose);
}

function applyTypes(columns: Destination[], { allText, type: types = [] }: GuessOptions): void {
  if (allText) { for (const column of columns) column.type = TEXT_TYPE; }
  for (const { column: name, type } of types) {
    const column = findColumn(columns, name);
    const hint = didYouMean(name, columns.map(({ name }) => name));
    if (!column) throw usageError(`--type names ${name}, which is no column of the input.${hint}`);
    Object.assign(column, { type, unnamed: false });
  }
}
