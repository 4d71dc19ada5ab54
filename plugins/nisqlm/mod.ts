import type { Plugin } from "../../core/mod.ts";

export default { name: "nisqlm", setup() {} } satisfies Plugin;
