import type { Plugin } from "../../core/mod.ts";

export default { name: "engine", setup() {} } satisfies Plugin;
