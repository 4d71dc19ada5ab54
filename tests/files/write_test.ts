import assert from "node:assert/strict";
import { test } from "../support/sandkit.ts";
import { noisyLines, readText, shell, signal, transport, write } from "./support.ts";

test("nothing changes before commit, and abort leaves nothing behind", async (box) => {
  for (const name of ["out.csv", "out.gz", "out.zip"]) {
    box.write(name, "old");
    const output = await transport.write(box.path(name), { signal });
    await output.write(Buffer.from(noisyLines(5000)));
    assert.equal(box.read(name), "old");
    await output.abort();
    assert.equal(box.read(name), "old");
  }
  assert.equal(await shell(box, "ls -A"), "out.csv\nout.gz\nout.zip\n");
});

test("a replaced file keeps its mode and its links", async (box) => {
  await shell(box, "mkdir d; echo old > d/real; chmod 640 d/real; ln -s real d/a; ln -s new d/b");
  await write(box.path("d/a"), "one");
  await write(box.path("d\\b"), "two");
  assert.deepEqual([box.read("d/real"), box.read("d/new")], ["one", "two"]);
  assert.equal(Deno.statSync(box.path("d/real")).mode & 0o777, 0o640);
  assert.ok(Deno.lstatSync(box.path("d/a")).isSymlink && Deno.lstatSync(box.path("d/b")).isSymlink);
});

test("gzip and unzip read what is packed, though the caller reuses its buffer", async (box) => {
  const text = Buffer.from(noisyLines(10_000));
  const buffer = Buffer.alloc(5000);
  for (const [name, unpack] of [["a.csv.gz", "gzip -dc %"], ["a.csv.zip", "unzip -p % a.csv"]]) {
    const output = await transport.write(box.path(name), { signal });
    for (let at = 0; at < text.length; at += buffer.length) {
      await output.write(buffer.subarray(0, text.copy(buffer, 0, at)));
    }
    await output.commit();
    assert.equal(await shell(box, unpack.replace("%", name)), text.toString());
    assert.equal(await readText(box.path(name)), text.toString());
    await write(box.path(name), "");
    assert.equal(await readText(box.path(name)), "");
  }
});

test("a FIFO is written straight through", async (box) => {
  await shell(box, "mkfifo pipe");
  const [text] = await Promise.all([shell(box, "cat pipe"), write(box.path("pipe"), "1,a\n")]);
  assert.equal(text, "1,a\n");
  assert.ok(Deno.statSync(box.path("pipe")).isFifo);
});

test("a failure to write names the file and the cause", async (box) => {
  await assert.rejects(write(box.dir, "x"), /it is a folder/);
  await assert.rejects(write(box.path("no/a.csv"), "x"), /a\.csv: there is no folder .*no\./);
  await assert.rejects(write(box.path("a.xlsx"), "x"), /a\.xlsx: that format cannot be written/);
  for (const name of ["cut.csv", "cut.gz", "cut.zip"]) {
    const reader = shell(box, `head -c 1 ${await shell(box, `mkfifo ${name}; printf ${name}`)}`);
    const output = await transport.write(box.path(name), { signal });
    const writing = output.write(Buffer.from(noisyLines(30_000))).then(() => output.commit());
    await assert.rejects(writing, /Cannot write .*cut\.\w+: Broken pipe/);
    await Promise.all([output.abort(), reader]);
  }
});
