// A scratch MySQL server on a free loopback port, from what scripts/install_mysql.sh has installed.
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { run } from "../../scripts/tools.ts";
import { freePort } from "./postgres.ts";
import { ServerProcess } from "./server_process.ts";

const CACHE = Deno.env.get("XDG_CACHE_HOME") || join(homedir(), ".cache");
const FOLDER = join(CACHE, "sandkit-tests/mysql-9.6");

export const SKIPS_MYSQL = !existsSync(join(FOLDER, "complete")) &&
  !Deno.env.get("SANDKIT_SKIP_NOTHING");

/** The Unicode and the ANSI build of MySQL's own driver. */
export const MYSQL_DRIVERS = ["w", "a"].map((build) => join(FOLDER, `lib/libmyodbc9${build}.so`));

const program = (name: string) => join(FOLDER, "bin", name);

/** Use it as `await using server = await MySql.start()`, so that it always stops. */
export class MySql extends ServerProcess {
  port = 0;

  static start() {
    return new MySql("mysql").start();
  }

  login(driver: string) {
    return `Driver={${driver}};Server=127.0.0.1;Port=${this.port};Database=shop;UID=root`;
  }

  /** Runs SQL through MySQL's own client and returns its output, with tabs between columns. */
  async sql(text: string) {
    const args = ["--no-defaults", "-h127.0.0.1", `-P${this.port}`, "-uroot", "-BN", "shop"];
    args.push("--default-character-set=utf8mb4", "-e", text);
    return (await run([program("mysql"), ...args])).trimEnd();
  }

  get #options() {
    const user = Deno.uid() === 0 ? ["--user=root"] : [];
    return [
      "--no-defaults",
      ...user,
      `--datadir=${this.dir}/data`,
      "--innodb-redo-log-capacity=8M",
    ];
  }

  override async create() {
    const setUp = join(this.dir, "init.sql");
    Deno.writeTextFileSync(setUp, "CREATE DATABASE shop;\n");
    await run([
      program("mysqld"),
      ...this.#options,
      "--initialize-insecure",
      `--init-file=${setUp}`,
    ]);
  }

  listen() {
    this.port = freePort();
    const command = [program("mysqld"), ...this.#options, "--mysqlx=0"];
    command.push("--bind-address=127.0.0.1", `--port=${this.port}`, `--socket=${this.dir}/socket`);
    return this.spawn(command, "ready for connections");
  }
}
