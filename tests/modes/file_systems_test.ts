// Small and simple file systems, each mounted where only the server under test sees it.
import assert from "node:assert/strict";
import { Nserv } from "../support/nserv.ts";
import { SANDKIT, test } from "../support/sandkit.ts";
import * as shop from "./support.ts";
import { createShop, files, shutDown, start } from "./support.ts";

/** Starts the master behind the words of another command. */
function startUnder(box, [program, ...words]) {
  const spawn = (args, options) =>
    new Deno.Command(program, {
      args: [...words, ...SANDKIT, ...args],
      ...{ cwd: box.dir, stdout: "piped", stderr: "piped", ...options },
    }).spawn();
  return Nserv.start({ spawn }, { args: shop.serverArgs("shop") });
}

function startWithMount(box, mount) {
  Deno.mkdirSync(box.path("disk"));
  return startUnder(box, [
    "unshare",
    "-rm",
    "sh",
    "-c",
    `mount ${mount} none disk && exec "$@"`,
    "-",
  ]);
}

test("a save that fills the disk is reported to the client, and can be made up for", async (box) => {
  await createShop(box, "VIRTUAL");
  await using server = await startWithMount(box, "-t tmpfs -o size=64k");
  await server.sql("INSERT INTO notes SELECT md5(range::TEXT) FROM range(20000)");
  const { code, stderr } = await server.psql("SHUTDOWN KEEP CHANGE 'disk/changes'");
  assert.match(stderr, /changes were not saved: .*No space left on device/);
  assert.deepEqual([code, await server.ended()], [1, 6]);
  const [, unsaved] = /still in (\S+):/.exec(stderr);

  await using next = await start(box);
  assert.equal(await next.sql(shop.NOTES), "real");
  await next.stop();
  assert.ok(next.log.includes(unsaved));
  await box.ok(["nserv", "local", "shop", "-APPLY", unsaved]);
  assert.deepEqual([await box.rows("SELECT count(*) FROM notes"), files(box)], [[[20001]], [
    shop.REAL,
  ]]);
});

test("commits that the last checkpoint could not write are not taken for saved", async (box) => {
  await createShop(box, "PERSISTENT");
  const limit = Deno.statSync(box.path(shop.REAL)).size + 2 ** 19;
  await using server = await startUnder(box, ["sh", "-c", `trap '' XFSZ; exec "$@"`, "-"]);
  await server.sql("INSERT INTO notes SELECT md5(range::TEXT) FROM range(100000)");
  const args = [`--pid=${server.process.pid}`, `--fsize=${limit}`];
  assert.ok((await new Deno.Command("prlimit", { args }).output()).success);
  const { stderr } = await server.psql("SHUTDOWN KEEP CHANGE");
  assert.match(stderr, /changes were not saved: .*File too large/s);
  assert.equal(await server.ended(), 6);
  await box.ok(["nserv", "local", "shop", "-APPLY", /still in (\S+):/.exec(stderr)[1]]);
  await using again = await start(box);
  assert.equal(await again.sql("SELECT count(*) FROM notes"), "100001");
});

test("DirectIO bypasses the cache, and falls back where it cannot", async (box) => {
  await createShop(box, "VIRTUAL", "DirectIO=1\nDeltaPath=disk");
  await using server = await startWithMount(box, "-t ramfs");
  await server.sql("INSERT INTO notes VALUES ('kept')");
  const process = `/proc/${server.process.pid}`;
  const { name } = [...Deno.readDirSync(`${process}/fd`)].find(({ name }) => {
    return Deno.statSync(`${process}/fd/${name}`).ino === Deno.statSync(box.path(shop.REAL)).ino;
  });
  const [, flags] = /flags:\s*(\d+)/.exec(Deno.readTextFileSync(`${process}/fdinfo/${name}`));
  await shutDown(server);
  const isDirect = parseInt(flags, 8) & (Deno.build.arch === "aarch64" ? 0o200000 : 0o40000);
  assert.equal(Boolean(isDirect), !server.log.includes("shop.n00 lacks it"));
  assert.match(server.log, /DirectIO: the file system of .*delta.n00 lacks it/);
  assert.equal(await shop.realNotes(box), "real,kept");
});
