import assert from "node:assert/strict";
import { Nserv } from "../support/nserv.ts";
import { test } from "../support/sandkit.ts";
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
