import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { Nserv } from "../support/nserv.ts";
import { test } from "../support/sandkit.ts";
import { eventually } from "../support/waiting.ts";
import * as raw from "./raw_client.ts";

const { ENDLESS, int32, message, RawClient, rowsOf, typesOf } = raw;

test("32 clients work at once and the 33rd is refused", async (box) => {
  await using server = await Nserv.start(box);
  using _silent = await RawClient.connect(server);
  const clients = await Promise.all(Array.from({ length: 32 }, () => server.connect()));
  await assert.rejects(server.connect(), { code: "53300", message: /32 at once \(MaxUsers\)/ });
  await clients[0].query("CREATE TABLE t (client INT, n INT)");
  await Promise.all(clients.map(async (client, i) => {
    for (let n = 0; n < 3; n++) await client.query("INSERT INTO t VALUES ($1, $2)", [i, n]);
  }));
  await clients[0].end();
  assert.equal(await eventually(() => server.sql("SELECT count(DISTINCT t) FROM t")), "96");
});

test("after kill -9 every acknowledged commit is there, and nothing else", async (box) => {
  await using server = await Nserv.start(box);
  await server.sql("CREATE TABLE t (writer INT, round INT)");
  const idler = await server.connect();
  await idler.query("BEGIN; INSERT INTO t SELECT -1, 0 FROM range(300000)");
  const acknowledged = [0, 0, 0];
  await Promise.allSettled(acknowledged.map(async (_, writer) => {
    const client = await server.connect();
    while (true) {
      const half = `INSERT INTO t SELECT ${writer}, ${acknowledged[writer]} FROM range(500);`;
      await client.query(half + half);
      if (++acknowledged[writer] === 15) await server.stop("SIGKILL");
    }
  }));
  await using restarted = await Nserv.start(box);
  const rounds = await rowsOf(
    await restarted.connect(),
    "SELECT *, count(*)::INT FROM t GROUP BY ALL",
  );
  // The commit in flight may have been written without its acknowledgement arriving.
  assert.ok(
    rounds.every(([writer, round, rows]) => rows === 1000 && round <= acknowledged[writer]),
  );
  const kept = rounds.filter(([writer, round]) => round < acknowledged[writer]);
  assert.equal(kept.length, acknowledged.reduce((a, b) => a + b));
});

test("a dead client's query is cancelled and its work rolled back", async (box) => {
  await using server = await Nserv.startWithIni(box, { connection: "MaxUsers=1\nLoginTimeout=2" });
  using silent = await RawClient.connect(server);
  {
    using client = await RawClient.logIn(server);
    await client.exchange(message("Q", "CREATE TABLE t (a INT)"));
    await client.exchange(message("Q", "BEGIN; INSERT INTO t VALUES (1)"), message("Q", ENDLESS));
  }
  assert.equal(await eventually(() => server.sql("SELECT count(*) FROM t")), "0");
  assert.deepEqual(await silent.readUntil("Z"), []);
});

test("3 million rows stream in bounded memory, and a stalled reader holds up nobody", async (box) => {
  await using server = await Nserv.start(box);
  const peakMegabytes = () =>
    /VmHWM:\s+(\d+)/.exec(Deno.readTextFileSync(`/proc/${server.process.pid}/status`))[1] / 1024;
  using client = await RawClient.logIn(server);
  const before = peakMegabytes();
  await client.send(message("Q", "SELECT range, repeat('x', 200) FROM range(3000000)"));
  assert.equal(await server.sql("SELECT count(*) FROM range(300000000) WHERE range = 5"), "1");
  let [bytes, tail] = [0, ""];
  for (const chunk = Buffer.alloc(1 << 20); !tail.includes("SELECT 3000000");) {
    const count = await client.socket.read(chunk);
    assert.ok(count);
    bytes += count;
    tail = tail.slice(-40) + chunk.toString("latin1", Math.max(0, count - 40), count);
  }
  assert.ok(bytes > 600e6);
  assert.ok(peakMegabytes() - before < 250, `grew by ${peakMegabytes() - before} MB`);
});

test("malformed messages cost only their own connection", async (box) => {
  await using server = await Nserv.start(box);
  const bystander = await server.connect();
  await bystander.query("CREATE TABLE t (a INT, b TEXT)");
  await bystander.query("BEGIN; INSERT INTO t VALUES (-1, 'kept')");
  {
    using stranger = await RawClient.connect(server);
    assert.match(String((await stranger.exchange(int32(2 ** 31 - 1)))[0].body), /08P01/);
    using member = await RawClient.logIn(server);
    assert.equal(typesOf(await member.exchange(Buffer.from("Q"), int32(2 ** 31 - 1))), "E");
  }
  const valid = fc.constantFrom(
    ...["SELECT 1", "BEGIN", "COPY t FROM STDIN", "COPY t TO STDOUT", "SET DateStyle TO ISO"]
      .map((sql) => message("Q", sql)),
    raw.parse("", "SELECT $1 FROM range(9)", [1700]),
    raw.bind("", "", [Buffer.from("00010000000000000007", "hex")], 1),
    raw.execute("", 2),
    ...[
      message("D", "P"),
      message("D", "S"),
      message("C", "P"),
      message("d", Buffer.from("1\tx\n")),
    ],
    ...[message("c"), message("f", "no"), message("H"), raw.SYNC],
  );
  const damaged = fc.tuple(valid, fc.nat(), fc.nat(255))
    .map(([bytes, at, byte]) => bytes.map((old, i) => i === at % bytes.length ? byte : old));
  const piece = fc.oneof(
    { arbitrary: valid, weight: 8 },
    { arbitrary: damaged, weight: 2 },
    fc.uint8Array(),
  );
  const scripts = await fc.sample(fc.array(piece, { minLength: 8 }), { seed: 5, numRuns: 120 });
  for (const [index, script] of scripts.entries()) {
    using client = await (index % 4 === 0 ? RawClient.connect(server) : RawClient.logIn(server));
    await client.send(...script, message("X")).catch(() => {});
    // A damaged length leaves the server waiting for more, so end the input in that case too.
    const timer = setTimeout(() => client.socket.closeWrite().catch(() => {}), 100);
    for (const { type, body } of await client.readUntil("none")) {
      if (type === "E") assert.doesNotMatch(String(body), /XX000/, `script ${index}`);
    }
    clearTimeout(timer);
  }
  await bystander.query("COMMIT");
  assert.equal(await server.sql("SELECT b FROM t WHERE a = -1"), "kept");
});
