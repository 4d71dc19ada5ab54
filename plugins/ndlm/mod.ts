import { DB_OPTION, type Plugin } from "../../core/mod.ts";
import { NDLM_OPTIONS, rewriteFlags, RUN_OPTIONS } from "./flags.ts";
import { GUESS_OPTIONS, joinRepeats } from "./guess/options.ts";

const SCT_OPTION = { flags: "--sct <file>", help: "write an SCT archive, with or without --db" };

async function onFailure(args: string[], error: unknown): Promise<void> {
  (await import("./run/report.ts")).reportRefusal(args, error);
}

export default {
  name: "ndlm",
  async review(registry) {
    if (registry.list("function").length === 0) return;
    (await import("./expressions/functions.ts")).checkFunctionNames(registry);
  },
  setup(host) {
    host.addCommand({
      name: "load",
      summary: "load delimited files with no script, and create the table if it is absent",
      arguments: "<file...>",
      options: [DB_OPTION, SCT_OPTION, ...GUESS_OPTIONS, ...RUN_OPTIONS],
      rewriteArguments: joinRepeats,
      onFailure,
      run: async (invocation) => (await import("./guess/load_command.ts")).load(invocation),
    });
    host.addCommand({
      name: "guess",
      summary: "print the script that load would run, with its CREATE TABLE in a comment",
      arguments: "<file...>",
      options: [DB_OPTION, ...GUESS_OPTIONS],
      rewriteArguments: joinRepeats,
      run: async (invocation) => (await import("./guess/guess_command.ts")).guess(invocation),
    });
    host.addCommand({
      name: "ndlm",
      summary: "run an NDL++ script that imports or exports data",
      arguments: "<arguments...>",
      usage: "[flags] ( connection instance user[/password] | --db DB ) script",
      options: [DB_OPTION, ...NDLM_OPTIONS],
      rewriteArguments: rewriteFlags,
      onFailure,
      run: async (invocation) => (await import("./ndlm_command.ts")).ndlm(invocation),
    });
  },
} satisfies Plugin;
