import { didYouMean, messageOf, NucleusIni, type Table } from "../../../core/mod.ts";
import { queryRows, showTable } from "../../../core/mod.ts";
import type { Spelling } from "../convert/column_writer.ts";
import { DatePicture } from "../convert/date_picture.ts";
import { ENCODING_NAMES, findCodec } from "../encodings/codecs.ts";
import { readingPicture } from "../expressions/row_program.ts";
import type { Codec } from "../records/codec.ts";
import type { RecordFormat } from "../records/record_format.ts";
import type { Options, RecordLayout, ScriptSource, TableReference } from "../script/ast.ts";
import type { JobSetup } from "./run.ts";

/** How a script's files spell numbers and dates. */
export function spellingOf({ datePicture, decimalPoint }: Options, source: ScriptSource): Spelling {
  return {
    decimalPoint: decimalPoint?.value ?? ".",
    datePicture: datePicture
      ? readingPicture(datePicture.value, datePicture.at, source)
      : configuredPicture(),
  };
}

/** Settles a script's RECORD, options and flags into one description of its files. */
export async function recordFormatOf(
  layout: RecordLayout,
  options: Options,
  { flags, source }: JobSetup,
): Promise<RecordFormat> {
  const notForCsv = [options.recordLength, options.widths, options.escape].find(Boolean);
  if (layout.kind === "csv" && notForCsv) {
    throw source.error(notForCsv, "This option is for a RECORD of fields, not for CSVFORMAT.");
  }
  return {
    layout,
    codec: await codecOf(options, source),
    ignoreBytes: flags.i,
    skipHeader: options.skipHeader?.value,
    // Escaped files are written by programs, which mean every space.
    trim: options.trim?.value ?? !options.escape,
    trimLeading: flags.l,
    recordLength: options.recordLength?.value,
    widthsInBytes: options.widths?.value === "bytes",
    escape: options.escape?.value,
    nullMarker: flags.n,
    unprintable: flags.z === "0" ? "reject" : flags.z === "1" ? "replace" : undefined,
    letterCase: flags.o === "0" ? "lower" : flags.o === "1" ? "upper" : undefined,
  };
}

export function isCaseSensitive({ flags }: JobSetup): boolean {
  return Boolean(flags.r || flags.q);
}

/** The table that a script names, or a located error that suggests a near name. */
export async function findTable(name: TableReference, setup: JobSetup): Promise<Table> {
  const session = await setup.run.session();
  const table = await session.describeTable(name);
  const sameCase = table?.name === name.name && (name.schema ?? table.schema) === table.schema;
  if (table && (sameCase || !isCaseSensitive(setup))) return table;
  const spelling = name.schema === undefined ? "" : "table_schema || '.' || ";
  const listing = `SELECT ${spelling}table_name FROM information_schema.tables LIMIT 10000`;
  const tables = await queryRows(session, listing).catch(() => []);
  const names = tables.map(([known]) => known!);
  if (!table && names.some((known) => known.toLowerCase() === showTable(name).toLowerCase())) {
    const cause = "it is a view, or a table that you cannot reach by this name";
    throw setup.source.error(
      name,
      `Cannot use ${showTable(name)}: ${cause}. Name a table, with its schema.`,
    );
  }
  const hint = didYouMean(showTable(name), names) ||
    " Create it first, or let `sandkit load` make one from the file.";
  throw setup.source.error(name, `${session.description} has no table ${showTable(name)}.${hint}`);
}

async function codecOf({ encoding }: Options, source: ScriptSource): Promise<Codec | undefined> {
  if (!encoding) return;
  const codec = await findCodec(encoding.value);
  if (codec) return codec;
  const hint = didYouMean(encoding.value, ENCODING_NAMES);
  throw source.error(encoding, `There is no encoding ${encoding.value}.${hint}`);
}

function configuredPicture(): DatePicture | undefined {
  const client = new NucleusIni().settings("CLIENT");
  const text = client.get("DatePic");
  try {
    return text ? DatePicture.forReading(text.replace(/^(['"])(.*)\1$/, "$2")) : undefined;
  } catch (error) {
    throw client.error("DatePic", `is wrong. ${messageOf(error)}`);
  }
}
