// A scratch Virtuoso server on a free loopback port. It never touches the system's databases.
import assert from "node:assert/strict";
import { join } from "node:path";
import { freePort } from "./postgres.ts";
import { ServerProcess } from "./server_process.ts";

const decoder = new TextDecoder();

/** Use it as `await using server = await Virtuoso.start()`, so that it always stops. */
export class Virtuoso extends ServerProcess {
  address = "";

  static start() {
    return new Virtuoso("virtuoso").start();
  }

  /** An ODBC connection string. Without HOST, the driver would go to a port of its own choice. */
  login(library: string) {
    return `Driver=${library};HOST=${this.address};UID=dba;PWD=dba`;
  }

  /** Runs SQL through Virtuoso's own client. */
  async sql(text: string) {
    const script = join(this.dir, "script.sql");
    Deno.writeTextFileSync(script, `${text}\n`);
    const args = [this.address, "dba", "dba", script];
    const { success, stderr } = await new Deno.Command("isql-vt", { args }).output();
    assert.ok(success && !decoder.decode(stderr).includes("*** Error"), decoder.decode(stderr));
  }

  listen() {
    this.address = `127.0.0.1:${freePort()}`;
    const cwd = Deno.makeTempDirSync({ dir: this.dir });
    const settings = ["[Parameters]", `ServerPort = ${this.address}`, "DisableUnixSocket = 1"];
    settings.push("LiteMode = 1", "NumberOfBuffers = 4000");
    Deno.writeTextFileSync(join(cwd, "virtuoso.ini"), `${settings.join("\n")}\n`);
    return this.spawn(["virtuoso-t", "-f", "-c", "virtuoso.ini"], "Server online", cwd);
  }
}
