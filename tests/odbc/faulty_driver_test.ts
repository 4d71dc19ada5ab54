import assert from "node:assert/strict";
import { test } from "../support/sandkit.ts";
import { buildDriver, load } from "./support.ts";

test("a driver that misreports sizes never loses data silently", async (box, { step }) => {
  const driver = await buildDriver(box, "mock_driver.c", "mock.so");

  const whole = [
    ["a width of 0", 0, 3000, 0],
    ["a width of 2 GB", 2 ** 31 - 1, 1_250_000, 0],
    ["pieces with no total length", 0, 100_000, 1],
    ["a width in characters", 10, 10, 0],
    ["too small a width", 10, 3000, 0],
    ["pieces that stop short of the buffer's end", 0, 100_000, 8],
    ["a length of 32 bits", 0, 3000, 9],
  ];
  for (const [table, size, emoji, fault] of whole) {
    await step(`${table} gives whole values`, async () => {
      const query = `SELECT ${size} ${emoji} ${fault}`;
      const { code, stderr } = await load(box, driver, query, { table });
      assert.equal(code, 0, stderr);
      assert.deepEqual(await box.rows(`FROM "${table}"`), [["short"], ["😀".repeat(emoji)], [
        null,
      ]]);
    });
  }

  await step("UTF-8 in place of wide characters is not read as UTF-16", async () => {
    const { code, stderr } = await load(box, `${driver};OnlyUtf8=1`, "SELECT 9 1 0", {
      table: "u",
    });
    assert.equal(code, 0, stderr);
    assert.deepEqual(await box.rows("FROM u"), [["text"], ["😀"], [null]]);
  });

  const refused = [
    ["a value that is cut", "SELECT 10 50 7", /row 2, column v: the driver cut the value/],
    ["a length left unwritten", "SELECT 10 1 2", /row 2, column v: the driver gave no length/],
    ["a negative length", "SELECT 10 1 3", /row 2, column v: .* impossible length, -77/],
    ["an error as a warning", "SELECT 10 1 4", /after row 1: division by zero/],
    ["a value that grows", "SELECT 0 3000 5", /row 2, column v: .* 7896 bytes .* gave 7900/],
    ["a value that shrinks", "SELECT 0 3000 6", /row 2, column v: .* 7896 bytes .* gave 7892/],
    ["a value of 2 GB", "SELECT 0 500000000 0", /row 2, column v: .* limit of 64 MB/],
  ];
  for (const [name, query, message] of refused) {
    await step(`${name} fails the load`, async () => {
      const { code, stderr } = await load(box, driver, query);
      assert.equal(code, 6, stderr);
      assert.match(stderr, message);
    });
  }

  await step("a driver's message loses its secrets", async () => {
    const { code, stderr } = await load(box, `${driver};Refuse=1;PWD={hun;ter};Token=abc123`, "x");
    assert.equal(code, 5);
    assert.match(stderr, /no entry for .*Refuse=1;PWD=\*\*\*;Token=\*\*\*/);
  });
});
