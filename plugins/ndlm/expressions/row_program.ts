import { type Column, messageOf, type Registry, showTable, type Table } from "../../../core/mod.ts";
import { writerFor } from "../convert/batch_builder.ts";
import type { ColumnWriter, Spelling } from "../convert/column_writer.ts";
import { DatePicture } from "../convert/date_picture.ts";
import { Moment } from "../convert/moment.ts";
import type { Assignment, Expression, Field, Mapping, ScriptSource } from "../script/ast.ts";
import type { CompileContext } from "./expression_code.ts";
import type { Environment } from "./function_definition.ts";
import { Names } from "./names.ts";
import { Operators } from "./operators.ts";
import { RecordConverter } from "./record_converter.ts";
import { Variables } from "./variables.ts";

export interface ProgramOptions {
  mapping: Mapping;
  /** The RECORD's fields, for their NULLIF and MISSINGIF. */
  fields?: Field[];
  table: Table;
  spelling: Spelling;
  caseSensitive?: boolean;
  source: ScriptSource;
  registry: Registry;
}

/** One entry of the map, tied to its column. */
export interface Target {
  writer: ColumnWriter;
  value: Expression;
}

/**
 * A script's conditions, variables and map, checked against the table. It holds what lasts for the
 * whole load, and makes a {@link RecordConverter} for each list of field labels that it meets.
 */
export class RowProgram implements CompileContext {
  readonly mapping: Mapping;
  readonly fields: Field[];
  readonly source: ScriptSource;
  readonly registry: Registry;
  readonly caseSensitive: boolean;
  readonly environment: Environment;
  readonly variables: Variables;
  /** In the map's order, which is also that of the vectors in a batch. */
  readonly targets: Target[];
  readonly #converters = new Map<string, RecordConverter>();

  constructor(options: ProgramOptions) {
    const { mapping, table, spelling, source, caseSensitive = false } = options;
    this.mapping = mapping;
    this.fields = options.fields ?? [];
    this.source = source;
    this.registry = options.registry;
    this.caseSensitive = caseSensitive;
    this.environment = {
      operators: new Operators(spelling),
      started: Moment.local(new Date()),
      recordNumber: 0,
      fileName: "",
    };
    this.variables = new Variables(mapping, source, spelling, caseSensitive);
    const columns = this.#resolveColumns(table);
    this.targets = mapping.map.map((entry, i) => this.#targetOf(entry, columns[i], spelling));
    RecordConverter.initialize(this);
  }

  get columns(): Column[] {
    return this.targets.map(({ writer }) => writer.column);
  }

  /** `holder` is what errors say has the fields: "The RECORD", or a file's header. */
  converterFor(labels: string[], holder: string): RecordConverter {
    const key = JSON.stringify(labels);
    const converter = this.#converters.get(key) ?? new RecordConverter(this, labels, holder);
    this.#converters.set(key, converter);
    return converter;
  }

  #resolveColumns(table: Table): Column[] {
    const { source, mapping } = this;
    const names = new Names(table.columns.map(({ name }) => name), this.caseSensitive);
    const used = new Set<Column>();
    for (const { name } of mapping.map) {
      const column =
        table.columns[names.get(name, `Table ${showTable(table)} has no column`, source)];
      if (used.has(column)) throw source.error(name, `The map fills ${column.name} twice.`);
      if (column.generated) {
        throw source.error(name, `The database computes ${column.name}. Leave it out of the map.`);
      }
      used.add(column);
    }
    const unfilled = table.columns.find((column) =>
      column.notNull && column.default === undefined && !column.generated && !used.has(column)
    );
    if (!unfilled) return [...used];
    const problem = `Column ${unfilled.name} is NOT NULL and has no default. Add it to the map.`;
    throw source.error(mapping.table, problem);
  }

  /** A field that is only given a date picture is converted from its bytes like a plain one. */
  #targetOf({ value }: Assignment, column: Column, spelling: Spelling): Target {
    const { kind } = column.type;
    const reader = kind === "date" ? "TODATE" : kind.startsWith("timestamp") && "TOTIMESTAMP";
    if (value.kind === "call" && value.name.toUpperCase() === reader && value.args.length === 2) {
      const [field, picture] = value.args;
      if (field.kind === "field" && picture.kind === "string") {
        const datePicture = readingPicture(picture.text, picture.at, this.source);
        const writer = writerFor(column, { ...spelling, datePicture, onlyPicture: true });
        return { writer, value: field };
      }
    }
    return { writer: writerFor(column, spelling), value };
  }
}

/** A picture from a script, with a located error if it is wrong. */
export function readingPicture(text: string, at: number, source: ScriptSource): DatePicture {
  try {
    return DatePicture.forReading(text);
  } catch (error) {
    throw source.error({ at }, messageOf(error));
  }
}
