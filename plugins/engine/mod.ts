import type { Plugin } from "../../core/mod.ts";

export default {
  name: "engine",
  setup(host) {
    host.addDatabase({
      scheme: "file",
      open: async (location, { access, registry, signal }) => {
        const session = await (await import("./session.ts")).EngineSession.open(location, access);
        return Object.assign(session, { plugins: { registry, signal } });
      },
    });
  },
} satisfies Plugin;
