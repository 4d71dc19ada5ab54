import { DB_OPTION, oneOf, type Plugin } from "../../core/mod.ts";

const FORMATS = ["table", "csv", "excel-csv", "json", "jsonl"] as const;

export type Format = typeof FORMATS[number];

export default {
  name: "nisqlm",
  setup(host) {
    host.addCommand({
      name: "sql",
      summary: "run SQL from an argument, standard input or a prompt",
      arguments: "[sql]",
      options: [DB_OPTION, {
        flags: "--format <format>",
        help: `${FORMATS.join(", ")} (default: table)`,
        parse: oneOf(...FORMATS),
      }],
      details: "Each statement commits unless you BEGIN a transaction. The first error stops a\n" +
        "script. .SYSTEM COMMAND runs a command of the operating system and .EXIT leaves.",
      // SQL that opens with a comment would be taken for an option.
      rewriteArguments: (args) => args.map((arg) => /^--[^=\n]*\s/.test(arg) ? ` ${arg}` : arg),
      handlesInterrupt: true,
      run: async (invocation) => (await import("./sql_command.ts")).runSql(invocation),
    });
  },
} satisfies Plugin;
