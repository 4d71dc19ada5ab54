import assert from "node:assert/strict";
import { MySql, MYSQL_DRIVERS, SKIPS_MYSQL } from "../support/mysql.ts";
import { test } from "../support/sandkit.ts";
import { assertMysqlMatrix } from "./matrix.ts";
import { load } from "./support.ts";

test("MySQL through its own drivers, and through MariaDB's", async (box, { step }) => {
  await using server = await MySql.start();
  const own = MYSQL_DRIVERS.map((driver) => server.login(driver));
  const logins = [...own, server.login("MariaDB Unicode")];

  await step("every type equals what the client prints", async () => {
    // This is the remedy that the refusal below names.
    const selected = (login, kind, name) =>
      kind === "single" && own.includes(login) ? `${name} + 0e0 AS ${name}` : name;
    await assertMysqlMatrix(box, server, logins, selected);
  });

  await step("its own drivers refuse a FLOAT, of which they give six digits", async () => {
    for (const login of own) {
      const { code, stderr } = await load(box, login, "SELECT * FROM matrix");
      assert.equal(code, 1, stderr);
      assert.match(stderr, /six digits of the FLOAT column c14\. Add 0e0/);
    }
  });

  await step("a query that fails halfway loads nothing", async () => {
    const query = "SELECT IF(id < 50, id, (SELECT id FROM matrix)) AS n, c20 FROM matrix";
    for (const login of logins) {
      const { code, stderr } = await load(box, login, query);
      assert.equal(code, 6, stderr);
      assert.match(stderr, /more than 1 row/);
      assert.deepEqual(await box.rows("FROM duckdb_tables() WHERE table_name = 't'"), []);
    }
  });
}, { ignore: SKIPS_MYSQL });
