// A scratch MariaDB server on a free loopback port. It never touches the system's databases.
import { join } from "node:path";
import { run } from "../../scripts/tools.ts";
import { freePort } from "./postgres.ts";
import { ServerProcess } from "./server_process.ts";

/** Use it as `await using server = await MariaDb.start()`, so that it always stops. */
export class MariaDb extends ServerProcess {
  port = 0;
  password = "scratch-secret";

  static start() {
    return new MariaDb("mariadb").start();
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
    return (await run(["mariadb", ...args])).trimEnd();
  }

  get #options() {
    const user = Deno.uid() === 0 ? ["--user=root"] : [];
    return ["--no-defaults", ...user, `--datadir=${this.dir}/data`, "--innodb-log-file-size=4M"];
  }

  override async create() {
    Deno.writeTextFileSync(
      join(this.dir, "init.sql"),
      `CREATE DATABASE IF NOT EXISTS shop CHARACTER SET utf8mb4;
       GRANT ALL ON *.* TO tester@'127.0.0.1' IDENTIFIED BY '${this.password}';\n`,
    );
    await run(["mariadb-install-db", ...this.#options, "--skip-test-db", "--skip-name-resolve"]);
  }

  listen() {
    this.port = freePort();
    const command = ["/usr/sbin/mariadbd", ...this.#options];
    command.push("--bind-address=127.0.0.1", `--port=${this.port}`, "--skip-name-resolve");
    command.push(`--socket=${this.dir}/socket`, `--init-file=${this.dir}/init.sql`);
    return this.spawn(command, "ready for connections");
  }
}
