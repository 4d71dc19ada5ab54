import { Registry } from "../../core/mod.ts";
import { open } from "../../plugins/postgres/open.ts";
import { Postgres } from "../support/postgres.ts";
import { test } from "../support/sandkit.ts";

/** Gives a file one cluster. Returns a `test` whose sandbox has an empty database in it. */
export function onPostgres(options = {}) {
  let server;
  Deno.test.beforeAll(async () => void (server = await Postgres.start(options)));
  Deno.test.afterAll(() => server?.stop());
  return (name, body) =>
    test(name, async (box) => {
      const database = await server.createDatabase();
      box.db = server.url(database);
      await body(box, (sql) => server.psql(sql, database), server);
    });
}

/** A session that closes with its `await using`. */
export async function connect(url, access = "write") {
  const { signal } = new AbortController();
  const session = await open(url, { registry: new Registry(), signal, access });
  return Object.assign(session, { [Symbol.asyncDispose]: () => session.close() });
}

/** A script that loads the fields of a CSV file into `columns`, in order. */
export function importInto(table, columns, file = "in.csv") {
  const map = columns.split(" ").map((column, index) => `${column} f${index + 1}`).join(" ");
  return `IMPORT @${file} { RECORD { CSVFORMAT() } ${table} { ${map} } }`;
}

export function lines(count, line) {
  return Array.from({ length: count }, (_, index) => `${line(index + 1)}\n`).join("");
}

/** Waits until `condition` holds. */
export async function until(condition) {
  for (const deadline = Date.now() + 60_000; !await condition();) {
    if (Date.now() > deadline) throw new Error(`Never true: ${condition}`);
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
}
