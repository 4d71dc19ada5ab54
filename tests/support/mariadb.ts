// A scratch MariaDB server on a free loopback port. It never touches the system's databases.
import assert from "node:assert/strict";
import { join } from "node:path";
import { freePort } from "./postgres.ts";

const decoder = new TextDecoder();

/** Use it as `await using server = await MariaDb.start()`, so that it always stops. */
export class MariaDb {
  port = 0;
  password = "scratch-secret";
  dir = Deno.makeTempDirSync({ prefix: "sandkit-mariadb-" });
  #process?: Deno.ChildProcess;
  #logged?: Promise<void>;

  /** `options` go to the server. */
  static async start(...options: string[]) {
    const server = new MariaDb();
    try {
      await server.#create();
      // Another process may take the port before the server does.
      for (let attempt = 1; !await server.#listen(options, attempt === 3); attempt++);
      return server;
    } catch (error) {
      await server[Symbol.asyncDispose]();
      throw error;
    }
  }

  /** An ODBC connection string for the database `shop`. */
  login(driver = "MariaDB Unicode") {
    return `Driver={${driver}};Server=127.0.0.1;Port=${this.port};Database=shop;UID=tester;` +
      `PWD=${this.password}`;
  }

  /** Runs SQL through MariaDB's own client and returns its output, with tabs between columns. */
  async sql(text: string) {
    const args = ["--no-defaults", "-h127.0.0.1", `-P${this.port}`, "-utester", "-BN", "shop"];
    args.push(`-p${this.password}`, "--default-character-set=utf8mb4", "-e", text);
    const { success, stdout, stderr } = await new Deno.Command("mariadb", { args }).output();
    assert.ok(success, decoder.decode(stderr));
    return decoder.decode(stdout).trimEnd();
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

  get #options() {
    const user = Deno.uid() === 0 ? ["--user=root"] : [];
    return ["--no-defaults", ...user, `--datadir=${this.dir}/data`, "--innodb-log-file-size=4M"];
  }

  async #create() {
    Deno.writeTextFileSync(
      join(this.dir, "init.sql"),
      `CREATE DATABASE IF NOT EXISTS shop CHARACTER SET utf8mb4;
       GRANT ALL ON *.* TO tester@'127.0.0.1' IDENTIFIED BY '${this.password}';\n`,
    );
    const args = [...this.#options, "--skip-test-db", "--skip-name-resolve"];
    const output = await new Deno.Command("mariadb-install-db", { args }).output();
    assert.ok(output.success, decoder.decode(output.stderr));
  }

  async #listen(options: string[], isLastAttempt: boolean) {
    this.port = freePort();
    // The signal stops it even if the tests are killed.
    const args = ["--pdeathsig=KILL", "/usr/sbin/mariadbd", ...this.#options, ...options];
    args.push("--bind-address=127.0.0.1", `--port=${this.port}`, "--skip-name-resolve");
    args.push(`--socket=${this.dir}/socket`, `--init-file=${this.dir}/init.sql`);
    const streams = { stdin: "null", stdout: "null", stderr: "piped" } as const;
    this.#process = new Deno.Command("setpriv", { args, ...streams }).spawn();
    const ready = Promise.withResolvers();
    let log = "";
    this.#logged = (async () => {
      for await (const chunk of this.#process!.stderr) {
        log = log.slice(-4000) + decoder.decode(chunk);
        if (log.includes("ready for connections")) ready.resolve(true);
      }
      ready.resolve(false);
    })();
    const started = await ready.promise;
    assert.ok(started || !isLastAttempt, log);
    return started;
  }
}
