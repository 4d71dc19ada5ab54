import { DB_OPTION, type Plugin } from "../../core/mod.ts";
import { NDLM_OPTIONS, rewriteFlags } from "./flags.ts";

export default {
  name: "ndlm",
  setup(host) {
    host.addCommand({
      name: "ndlm",
      summary: "run an NDL++ script that imports or exports data",
      arguments: "<script>",
      usage: "[flags] --db DB script",
      options: [DB_OPTION, ...NDLM_OPTIONS],
      rewriteArguments: rewriteFlags,
      run: async (invocation) => (await import("./ndlm_command.ts")).ndlm(invocation),
    });
  },
} satisfies Plugin;
