// A scratch PostgreSQL cluster for tests and benchmarks. It never touches the system's cluster.
import assert from "node:assert/strict";
import { join } from "node:path";
import { run } from "../../scripts/tools.ts";
import { ServerProcess } from "./server_process.ts";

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

/** Arguments for setpriv, as PostgreSQL refuses to run as root. */
function unprivileged(name: string, args: string[]) {
  const user = Deno.uid() === 0 ? ["--reuid=nobody", "--regid=nogroup", "--clear-groups"] : [];
  return [...user, postgresProgram(name), ...args];
}

/** Use it as `await using server = await Postgres.start()`, so that it always stops. */
export class Postgres extends ServerProcess {
  host = "127.0.0.1";
  port = 0;
  /** The superuser, who logs in with SCRAM. */
  user = "postgres";
  password = "scratch-secret";
  #databases = 0;

  constructor(readonly settings: object, readonly files: Record<string, string>) {
    super("postgres", "SIGQUIT");
  }

  /** `settings` are server parameters. `files` go into the data folder, by name. */
  static start({ settings = {}, files = {} } = {}) {
    return new Postgres(settings, files).start();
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

  override async create() {
    Deno.writeTextFileSync(join(this.dir, "password"), this.password);
    await this.#handOver();
    const args = ["-D", "data", "-U", this.user, "--pwfile=password", "-A", "scram-sha-256"];
    args.push("-E", "UTF8", "--locale=C.UTF-8", "--no-sync");
    await run(["setpriv", "--pdeathsig=QUIT", ...unprivileged("initdb", args)], { cwd: this.dir });
    for (const [name, text] of Object.entries(this.files)) {
      Deno.writeTextFileSync(join(this.dir, "data", name), text, { mode: 0o600 });
    }
    await this.#handOver();
  }

  async #handOver() {
    if (Deno.uid() !== 0) return;
    await new Deno.Command("chown", { args: ["-R", "nobody:nogroup", this.dir] }).output();
  }

  listen() {
    this.port = freePort();
    const all = {
      listen_addresses: this.host,
      port: this.port,
      unix_socket_directories: "",
      fsync: "off",
      // Its segments are then files in the data folder, and go with it.
      dynamic_shared_memory_type: "mmap",
      ...this.settings,
    };
    const args = ["-D", "data", ...Object.entries(all).map(([key, value]) => `--${key}=${value}`)];
    return this.spawn(unprivileged("postgres", args), "ready to accept connections", this.dir);
  }
}
