import type { Plugin } from "../../core/mod.ts";

/** Named pipes: `|7` and `|path`. */
export default {
  name: "pipes",
  setup(host) {
    const files = () => host.registry.get("transport", "file");
    host.addTransport({
      scheme: "pipe",
      read: async (location, options) =>
        (await import("./reader.ts")).readPipe(location, options, files()),
      write: async (location, options) =>
        (await import("./writer.ts")).writePipe(location, options, files()),
    });
  },
} satisfies Plugin;
