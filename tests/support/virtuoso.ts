// A scratch Virtuoso server on a free loopback port. It never touches the system's databases.
import assert from "node:assert/strict";
import { join } from "node:path";
import { freePort } from "./postgres.ts";

const decoder = new TextDecoder();

/** Use it as `await using server = await Virtuoso.start()`, so that it always stops. */
export class Virtuoso {
  address = "";
  dir = Deno.makeTempDirSync({ prefix: "sandkit-virtuoso-" });
  #process?: Deno.ChildProcess;
  #logged?: Promise<void>;

  static async start() {
    const server = new Virtuoso();
    try {
      // Another process may take the port before the server does.
      for (let attempt = 1; !await server.#listen(attempt === 3); attempt++);
      return server;
    } catch (error) {
      await server[Symbol.asyncDispose]();
      throw error;
    }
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

  async [Symbol.asyncDispose]() {
    try {
      this.#process?.kill("SIGKILL");
    } catch {
      // It has ended already.
    }
    await Promise.all([this.#process?.status, this.#logged]);
    await Deno.remove(this.dir, { recursive: true });
  }

  async #listen(isLastAttempt: boolean) {
    this.address = `127.0.0.1:${freePort()}`;
    const cwd = Deno.makeTempDirSync({ dir: this.dir });
    const settings = ["[Parameters]", `ServerPort = ${this.address}`, "DisableUnixSocket = 1"];
    settings.push("LiteMode = 1", "NumberOfBuffers = 4000");
    Deno.writeTextFileSync(join(cwd, "virtuoso.ini"), `${settings.join("\n")}\n`);
    // The signal stops it even if the tests are killed.
    const args = ["--pdeathsig=KILL", "virtuoso-t", "-f", "-c", "virtuoso.ini"];
    const streams = { stdin: "null", stdout: "null", stderr: "piped" } as const;
    this.#process = new Deno.Command("setpriv", { args, cwd, ...streams }).spawn();
    const ready = Promise.withResolvers();
    let log = "";
    this.#logged = (async () => {
      for await (const chunk of this.#process!.stderr) {
        log = log.slice(-4000) + decoder.decode(chunk);
        if (log.includes("Server online")) ready.resolve(true);
      }
      ready.resolve(false);
    })();
    const started = await ready.promise;
    assert.ok(started || !isLastAttempt, log);
    return started;
  }
}
