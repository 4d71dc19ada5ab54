// A scratch PostgreSQL cluster for tests and benchmarks. It never touches the system's cluster.
import assert from "node:assert/strict";
import { join } from "node:path";

const INSTALLATIONS = "/usr/lib/postgresql";
const decoder = new TextDecoder();

/** The path of one of the newest installed PostgreSQL's programs. */
export function postgresProgram(name: string) {
  const versions = [...Deno.readDirSync(INSTALLATIONS)].map((entry) => Number(entry.name));
  return join(INSTALLATIONS, String(Math.max(...versions)), "bin", name);
}

/** A loopback port on which nothing listens at the moment. */
export function freePort() {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  listener.close();
  return listener.addr.port;
}

/** PostgreSQL refuses to run as root. The signal stops it even if the tests are killed. */
function serverCommand(name: string, args: string[], options: Deno.CommandOptions) {
  const user = Deno.uid() === 0 ? ["--reuid=nobody", "--regid=nogroup", "--clear-groups"] : [];
  const words = [...user, "--pdeathsig=QUIT", postgresProgram(name), ...args];
  return new Deno.Command("setpriv", { args: words, stdin: "null", ...options });
}

/** Use it as `await using server = await Postgres.start()`, so that it always stops. */
export class Postgres {
  host = "127.0.0.1";
  port = 0;
  /** The superuser, who logs in with SCRAM. */
  user = "postgres";
  password = "scratch-secret";
  dir = Deno.makeTempDirSync({ prefix: "sandkit-postgres-" });
  #process?: Deno.ChildProcess;
  #logged?: Promise<void>;
  #databases = 0;

  /** `settings` are server parameters. `files` go into the data folder, by name. */
  static async start({ settings = {}, files = {} } = {}) {
    const server = new Postgres();
    try {
      await server.#create(files);
      // Another process may take the port before the server does.
      for (let attempt = 1; !await server.#listen(settings, attempt === 3); attempt++);
      return server;
    } catch (error) {
      await server.stop();
      throw error;
    }
  }

  url(database = "postgres") {
    return `postgres://${this.user}:${this.password}@${this.host}:${this.port}/${database}`;
  }

  /** Runs SQL through psql and returns its output, with `|` between the columns. */
  async psql(sql: string, database = "postgres") {
    const args = ["-XqAt", "-v", "ON_ERROR_STOP=1", "-d", this.url(database), "-c", sql];
    const env = { PGCLIENTENCODING: "UTF8" };
    const output = await new Deno.Command(postgresProgram("psql"), { args, env }).output();
    assert.ok(output.success, decoder.decode(output.stderr));
    return decoder.decode(output.stdout).trimEnd();
  }

  /** Creates an empty database and returns its name. */
  async createDatabase() {
    const name = `test${++this.#databases}`;
    await this.psql(`CREATE DATABASE ${name}`);
    return name;
  }

  async stop() {
    try {
      this.#process?.kill("SIGQUIT");
    } catch {
      // It has ended already.
    }
    await Promise.all([this.#process?.status, this.#logged]);
    this.#process = undefined;
    await Deno.remove(this.dir, { recursive: true }).catch(() => {});
  }

  [Symbol.asyncDispose]() {
    return this.stop();
  }

  async #create(files: Record<string, string>) {
    Deno.writeTextFileSync(join(this.dir, "password"), this.password);
    await this.#handOver();
    const args = ["-D", "data", "-U", this.user, "--pwfile=password", "-A", "scram-sha-256"];
    args.push("-E", "UTF8", "--locale=C.UTF-8", "--no-sync");
    const output = await serverCommand("initdb", args, { cwd: this.dir }).output();
    assert.ok(output.success, decoder.decode(output.stderr));
    for (const [name, text] of Object.entries(files)) {
      Deno.writeTextFileSync(join(this.dir, "data", name), text, { mode: 0o600 });
    }
    await this.#handOver();
  }

  async #handOver() {
    if (Deno.uid() !== 0) return;
    await new Deno.Command("chown", { args: ["-R", "nobody:nogroup", this.dir] }).output();
  }

  async #listen(settings: object, isLastAttempt: boolean) {
    this.port = freePort();
    const all = {
      listen_addresses: this.host,
      port: this.port,
      unix_socket_directories: "",
      fsync: "off",
      // Its segments are then files in the data folder, and go with it.
      dynamic_shared_memory_type: "mmap",
      ...settings,
    };
    const args = ["-D", "data", ...Object.entries(all).map(([key, value]) => `--${key}=${value}`)];
    const streams = { cwd: this.dir, stdout: "null", stderr: "piped" } as const;
    this.#process = serverCommand("postgres", args, streams).spawn();
    const ready = Promise.withResolvers();
    let log = "";
    this.#logged = (async () => {
      for await (const chunk of this.#process!.stderr) {
        log = log.slice(-4000) + decoder.decode(chunk);
        if (log.includes("ready to accept connections")) ready.resolve(true);
      }
      ready.resolve(false);
    })();
    const started = await ready.promise;
    assert.ok(started || !isLastAttempt, log);
    return started;
  }
}
