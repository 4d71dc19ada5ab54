import type { Plugin } from "../../core/mod.ts";

export default {
  name: "engine",
  setup(host) {
    host.addDatabase({
      scheme: "file",
      open: async (location, { access, user, memoryLimit, registry, signal }) => {
        const { EngineSession } = await import("./session.ts");
        const session = await EngineSession.open(location, access, { user, memoryLimit });
        return Object.assign(session, { plugins: { registry, signal } });
      },
    });
  },
} satisfies Plugin;
