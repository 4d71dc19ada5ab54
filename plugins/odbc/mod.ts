import type { Plugin } from "../../core/mod.ts";

export default {
  name: "odbc",
  setup(host) {
    host.addSource({
      scheme: "odbc",
      open: async (location, options) => (await import("./source.ts")).openOdbc(location, options),
    });
  },
} satisfies Plugin;
