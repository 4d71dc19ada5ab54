import type { Plugin } from "../../core/mod.ts";

export default {
  name: "postgres",
  setup(host) {
    for (const scheme of ["postgres", "postgresql"]) {
      host.addDatabase({
        scheme,
        open: async (location, options) => (await import("./open.ts")).open(location, options),
      });
    }
  },
} satisfies Plugin;
