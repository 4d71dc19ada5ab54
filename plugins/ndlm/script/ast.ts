import type { TableName } from "../../../core/mod.ts";

/** A place in a script. `at` is an offset into the text after includes; see `ScriptSource`. */
export interface Located {
  at: number;
}

/** A name without its quotes. */
export interface Name extends Located {
  text: string;
}

/** A location without its `@`: a path, `-`, `scheme://...`, or a pipe with its `|`. */
export interface Location extends Located {
  text: string;
}

export type BinaryOperator =
  | "*"
  | "/"
  | "%"
  | "+"
  | "-"
  | "<"
  | "<="
  | ">"
  | ">="
  | "=="
  | "!="
  | "&&"
  | "||";

export type Expression =
  & Located
  & (
    | { kind: "null" }
    | { kind: "number"; text: string }
    | { kind: "string"; text: string }
    /** A bare name: a field, or a word that a function gives a meaning, such as CASEINSENS. */
    | { kind: "field"; name: string }
    | { kind: "variable"; name: string }
    | { kind: "fileName" }
    | { kind: "unary"; operator: "!" | "-"; operand: Expression }
    | { kind: "binary"; operator: BinaryOperator; left: Expression; right: Expression }
    | { kind: "conditional"; condition: Expression; then: Expression; otherwise: Expression }
    | { kind: "call"; name: string; args: Expression[] }
  );

/** An entry of VAR, INIT or the map. */
export interface Assignment {
  name: Name;
  value: Expression;
}

export interface FieldFormat {
  /** Delimiters with their escapes resolved, so `\xHH` is the character U+00HH. "" for none. */
  open: string;
  close: string;
  /** Absent for `*`. */
  width?: number;
  /** The `16` of `(16:15)`, counted from 1. */
  position?: number;
}

export interface Field {
  label: Name;
  format: FieldFormat;
  nullIf?: Expression;
  missingIf?: Expression;
}

export interface CsvFormat {
  /** FIELDNAMESINFILE. Defaults to false. */
  header: boolean;
  /** Defaults to a comma. */
  delimiter: string;
  /** One ASCII character, a double quote by default, or "" when nothing is quoted. */
  quote: string;
  /** One ASCII character. Defaults to the quote. */
  escape: string;
}

export type RecordLayout =
  & Located
  & ({ kind: "fields"; fields: Field[] } | { kind: "csv"; csv: CsvFormat });

export interface SkipRule {
  condition: Expression;
  /** Absent for the default file, named after the script. */
  file?: Location;
}

/** An option's value and where it was given. */
export interface Option<T> extends Located {
  value: T;
}

export interface Options {
  sctFile?: Location;
  ddlFile?: Location;
  load?: Option<boolean>;
  skipHeader?: Option<{ delimiter: string; count: number }>;
  ignore?: Option<number>;
  encoding?: Option<string>;
  datePicture?: Option<string>;
  decimalPoint?: Option<"." | ",">;
  trim?: Option<boolean>;
  recordLength?: Option<number>;
  widths?: Option<"bytes" | "characters">;
  /** `ESCAPE:'c'`: the character that makes the next one plain data. */
  escape?: Option<string>;
  /** `EMPTYROWS:SKIP` skips records whose fields are all empty. `EMPTYROWS:LOAD` is the default. */
  emptyRows?: Option<"skip" | "load">;
  /** Each ndlm flag with its arguments, as on the command line: `["-f", "64", "128"]`. */
  flags: Option<string[]>[];
  libraries: Location[];
}

/** SQL as written, without its semicolon. */
export interface Sql extends Located {
  text: string;
}

export interface TableReference extends TableName, Located {}

/** The sections that turn a record into a row. */
export interface Mapping {
  init: Assignment[];
  types: { name: Name; type: Sql }[];
  variables: Assignment[];
  skips: SkipRule[];
  table: TableReference;
  map: Assignment[];
}

interface Common extends Located {
  options: Options;
}

export interface ImportScript extends Common, Mapping {
  kind: "import";
  inputs: Location[];
  /** Absent when the inputs are row sources, whose columns are the fields. */
  record?: RecordLayout;
  /** The query that row sources are given. */
  select?: Sql;
}

export interface OdbcImportScript extends Common, Mapping {
  kind: "odbcImport";
  /** The text between the braces of DSNSTR, or the path of DSNFILE. */
  dsn: Located & { kind: "string" | "file"; text: string };
  select: Sql;
}

export interface ExportScript extends Common {
  kind: "export";
  output: Location;
  /** Absent when the output is a sink, which takes rows. */
  record?: RecordLayout;
  select: Sql;
  skips: SkipRule[];
}

export interface ExecSqlScript extends Common {
  kind: "execSql";
  inputs: Location[];
  record: RecordLayout;
  statement: Sql;
  alternate?: Sql;
}

export interface SctImportScript extends Common {
  kind: "sctImport";
  inputs: Location[];
  table: TableReference;
}

export interface SctExportScript extends Common {
  kind: "sctExport";
  output: Location;
  table: TableReference;
  select: Sql;
}

export type Script =
  | ImportScript
  | OdbcImportScript
  | ExportScript
  | ExecSqlScript
  | SctImportScript
  | SctExportScript;

/** The text that scripts were parsed from. */
export interface ScriptSource {
  /** The path of the main file. */
  readonly path: string;
  /** The paths of the main file and of all that it includes. */
  readonly paths: string[];
  /** A usage error that names file, line and column (through includes) and shows the line. */
  error(place: Located, message: string): Error;
}

export interface ScriptFile {
  source: ScriptSource;
  scripts: Script[];
}
