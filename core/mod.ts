/** The plugin API. Plugins import this module and nothing else of the core. */
export * from "./batch.ts";
export * from "./byte_buffer.ts";
export * from "./calendar.ts";
export * from "./cell_text.ts";
export * from "./column_type.ts";
export { oneOf, parseOptions, wholeNumber } from "./command_line.ts";
export * from "./connect.ts";
export * from "./csv_writer.ts";
export * from "./errors.ts";
export * from "./nucleus_ini.ts";
export type * from "./plugin.ts";
export * from "./registry.ts";
export * from "./session.ts";
export * from "./sql_text.ts";
export * from "./standard_streams.ts";
export * from "./text_file.ts";
export * from "./version.ts";
