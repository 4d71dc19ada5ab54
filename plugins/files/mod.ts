import type { Plugin } from "../../core/mod.ts";

/** Local files, wildcards, the standard streams, gzip and zip. */
export default {
  name: "files",
  setup(host) {
    host.addTransport({
      scheme: "file",
      list: async (location) => (await import("./list.ts")).listInputs(location),
      read: async (location, options) => (await import("./read.ts")).readInput(location, options),
      write: async (location, options) =>
        (await import("./write.ts")).openOutput(location, options),
    });
  },
} satisfies Plugin;
