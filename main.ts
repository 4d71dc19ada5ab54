import { runCli } from "./core/cli.ts";
import engine from "./plugins/engine/mod.ts";
import files from "./plugins/files/mod.ts";
import ndlm from "./plugins/ndlm/mod.ts";
import nisqlm from "./plugins/nisqlm/mod.ts";
import odbc from "./plugins/odbc/mod.ts";
import pipes from "./plugins/pipes/mod.ts";
import pluginList from "./plugins/plugins/mod.ts";

Deno.exit(await runCli([ndlm, nisqlm, engine, files, odbc, pipes, pluginList], Deno.args));
