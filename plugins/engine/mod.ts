import type { Plugin } from "../../core/mod.ts";

export default {
  name: "engine",
  setup(host) {
    host.addDatabase({
      scheme: "file",
      open: async (location, { access }) =>
        (await import("./session.ts")).EngineSession.open(location, access),
    });
  },
} satisfies Plugin;
