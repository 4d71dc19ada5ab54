import type { Plugin } from "../../core/mod.ts";

export default { name: "ndlm", setup() {} } satisfies Plugin;
