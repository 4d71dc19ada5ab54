import assert from "node:assert/strict";
import { Nserv } from "../support/nserv.ts";
import { test } from "../support/sandkit.ts";
import { until } from "../support/waiting.ts";
import { ENDLESS, message, RawClient } from "./raw_client.ts";

for (const way of ["SHUTDOWN", "SIGTERM", "SIGINT"]) {
  test(`${way} rolls back, tells the clients and closes the file`, async (box) => {
    await using server = await Nserv.start(box);
    await server.sql("CREATE TABLE t AS SELECT 1 AS a");
    using idle = await RawClient.logIn(server);
    await idle.exchange(message("Q", "BEGIN; INSERT INTO t VALUES (2)"));
    using busy = await RawClient.logIn(server);
    await busy.exchange(message("Q", ""), message("Q", ENDLESS));
    using stalled = await RawClient.logIn(server);
    await stalled.exchange(message("Q", ""), message("Q", "FROM range(1000000000)"));
    if (way === "SHUTDOWN") await server.sql("shutdown immediate");
    assert.equal(await (way === "SHUTDOWN" ? server.ended() : server.stop(way)), 0);
    for (const client of [idle, busy]) {
      assert.match(String((await client.readUntil("E")).at(-1).body), /57P01.*shutting down/);
    }
    assert.ok(!box.exists(`${box.db}.wal`));
    assert.deepEqual(await box.rows("FROM t"), [[1]]);
  });
}

test("SHUTDOWN DEFERRED waits for the last client, and Real mode keeps no change", async (box) => {
  await using server = await Nserv.start(box);
  const client = await server.connect();
  await assert.rejects(client.query("SHUTDOWN KEEP CHANGE 'f' SET CURRENT"), /Real mode/);
  await assert.rejects(client.query("SHUTDOWN NOW"), /at NOW. Write: SHUTDOWN \[IMMEDIATE/);
  await client.query("BEGIN; CREATE TABLE t AS SELECT 1 AS a");
  await server.sql("SHUTDOWN DEFERRED");
  await assert.rejects(server.connect(), { code: "57P03" });
  await client.query("COMMIT");
  await client.end();
  assert.equal(await server.ended(), 0);
  assert.deepEqual(await box.rows("FROM t"), [[1]]);
});

/** Is slow to plan. The engine notices a cancellation after about as long as a shutdown waits. */
const LONG_SUM = `SELECT ${Array(900).fill("a").join(" + ")} FROM t`;

/** Is planned at once, and then takes many minutes over one value. */
const LONG_VALUE = "SELECT levenshtein(repeat('x', 999999 + a), repeat('y', 999999 + a)) FROM t";

/** Commits a row, and leaves a client in the middle of `sql`. */
async function getStuck(server, sql) {
  await server.sql("CREATE TABLE t AS SELECT 1 AS a");
  const client = await RawClient.logIn(server);
  const ticks = () =>
    Number(Deno.readTextFileSync(`/proc/${server.process.pid}/stat`).split(" ")[13]);
  const before = ticks();
  await client.send(message("Q", sql));
  await until(() => ticks() > before + 100);
  return client;
}

/** The exit code, which is 137 if the server had to be killed. */
async function endOf(server) {
  const timer = setTimeout(() => server.stop("SIGKILL"), 40_000);
  return await server.ended().finally(() => clearTimeout(timer));
}

/** Stops a server while it inserts the result of `query`, checks its commits and gives its log. */
async function terminateInWrite(box, query) {
  await using server = await Nserv.start(box);
  using _stuck = await getStuck(server, `INSERT INTO t ${query}`);
  await server.sql("INSERT INTO t VALUES (2)");
  server.process.kill("SIGTERM");
  assert.equal(await endOf(server), 0);
  assert.deepEqual(await box.rows("FROM t ORDER BY a"), [[1], [2]]);
  return server.log;
}

test("SIGTERM does not wait for a statement that cannot be cancelled", async (box) => {
  assert.match(await terminateInWrite(box, LONG_VALUE), /without waiting for a statement of DBA/);
});

test("SIGTERM loses no commit when a write is still being planned", async (box) => {
  await terminateInWrite(box, LONG_SUM);
});

test("KEEP CHANGE saves every commit past a query that cannot be cancelled", async (box) => {
  await box.ok(["sql", "--db", "test.n00", "SELECT 1; CREATE TABLE old (a INT)"]);
  const options = { database: "RunMode=PERSISTENT" };
  await using server = await Nserv.startWithIni(box, options);
  using _stuck = await getStuck(server, LONG_SUM);
  const [code] = await Promise.all([endOf(server), server.sql("SHUTDOWN KEEP CHANGE SET CURRENT")]);
  assert.equal(code, 0);
  await using restarted = await Nserv.startWithIni(box, options);
  assert.equal(await restarted.sql("FROM t"), "1");
});

/** Has a Virtual instance shut down while it inserts the result of `query`. */
async function shutDownInWrite(box, query, shutdown) {
  await box.ok(["sql", "--db", box.db = "test.n00", "CREATE TABLE old (a INT)"]);
  await using server = await Nserv.startWithIni(box, { database: "RunMode=VIRTUAL" });
  using _stuck = await getStuck(server, `INSERT INTO t ${query}`);
  const [code, { stderr }] = await Promise.all([endOf(server), server.psql(shutdown)]);
  return { code, stderr };
}

test("KEEP CHANGE leaves the commits for -APPLY when a write cannot be cancelled", async (box) => {
  const { code, stderr } = await shutDownInWrite(box, LONG_VALUE, "SHUTDOWN KEEP CHANGE");
  assert.equal(code, 6);
  await box.ok(["nserv", "local", "test", "-APPLY", /still in (.*): give/.exec(stderr)[1]]);
  assert.deepEqual(await box.rows("FROM t"), [[1]]);
});

test("KEEP CHANGE loses no commit when a write is still being planned", async (box) => {
  const { code, stderr } = await shutDownInWrite(box, LONG_SUM, "SHUTDOWN KEEP CHANGE 'kept'");
  // The changes are saved if the engine has noticed the cancellation by the deadline.
  const folder = /still in (.*): give/.exec(stderr)?.[1];
  assert.equal(code, folder ? 6 : 0, stderr);
  await box.ok(["nserv", "local", "test", "-APPLY", folder ?? "kept"]);
  assert.deepEqual(await box.rows("FROM t"), [[1]]);
});
