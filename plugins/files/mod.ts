import type { Plugin } from "../../core/mod.ts";

export default { name: "files", setup() {} } satisfies Plugin;
