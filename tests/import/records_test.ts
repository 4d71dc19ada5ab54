import assert from "node:assert/strict";
import { parse } from "csv-parse/sync";
import * as fc from "fast-check";
import { bytesOf, readFields, readRecords } from "./in_memory.ts";

const CSV = "RECORD { CSVFORMAT() }";
const r = String.raw;

// A number stands for a record that is rejected at that line.
const CASES = [
  ["any line end", r`RECORD { a *, b *\r\n }`, "1,a\n2,b\r\n3,c\r4,d", [["1", "a"], ["2", "b"], [
    "3",
    "c",
  ], ["4", "d"]]],
  ["blank lines", r`RECORD { a *, b *\n }`, "\n1,a\n  \n\r\n2,b\n\x1a", [["1", "a"], ["2", "b"]]],
  ["Ctrl+Z after the last value", r`RECORD { a *, b *\n }`, "1,\x1a\n2,b\x1a", [["1", "\x1a"], [
    "2",
    "b",
  ]]],
  ["Ctrl+Z after the last quote", CSV, '1,"b"\x1a', [["1", "b"]]],
  ["Ctrl+Z after a fixed line", "RECORD { a 1 b 1 }", "1a\x1a", [["1", "a"]]],
  ["Ctrl+Z inside a fixed length", "RECORDLENGTH:2 RECORD { a 1 b 1 }", "1\x1a", [["1", "\x1a"]]],
  ["blank lines in one field", r`RECORD { a *\n }`, "1\n\n2\n", [["1"], [null], ["2"]]],
  ["short and long", r`RECORD { a *, b *\n }`, "1\n2,b\n3,c,x\n4,d\n", [1, ["2", "b"], 3, [
    "4",
    "d",
  ]]],
  ["mixed delimiters", r`RECORD { a *: b *, c *\n }`, "1:2,3\n1,2\n1:2,3,4\nx,y:2,3", [
    ["1", "2", "3"],
    2,
    3,
    ["x,y", "2", "3"],
  ]],
  ["trailing spaces", r`RECORD { a *, b *\n }`, " a ,  \n", [[" a", null]]],
  ["TRIM:NO", r`TRIM:NO RECORD { a *, b *\n }`, " a ,  \n", [[" a ", "  "]]],
  ["long delimiters", r`RECORD { a *'}{' b *\n }`, "a}b}{c{\n", [["a}b", "c{"]]],
  ["a delimiter before the line end", r`RECORD { a *| b *|\n }`, "1|a|\n2|b\n3|c|", [
    ["1", "a"],
    2,
    ["3", "c"],
  ]],
  ["every field ended alike", r`RECORD { a *| b *| }`, "1|a|\n2\n3|c|\n", [["1", "a"], 2, [
    "3",
    "c",
  ]]],
  ["a terminator that is no line end", r`RECORD { a *, b *; }`, "1,a\nb;2;3,c;\n4,d\n", [
    ["1", "a\nb"],
    2,
    ["3", "c"],
    ["4", "d"],
  ]],
  ["records of two lines", r`RECORD { a *\n b *\n }`, "1\na\n2\nb\n", [["1", "a"], ["2", "b"]]],
  ["enclosed", r`RECORD { a "*", b "*"\n }`, '"a,b","c"\n,""\n"x\ny",z\n', [["a,b", "c"], [
    null,
    "",
  ], ["x\ny", "z"]]],
  ["a stray enclosure", r`RECORD { a "*", b *\n }`, '"a,1\n"b",2\n', [1, ["b", "2"]]],
  ["fixed", r`RECORD { a 2 b 3 }`, "abc  \näöüß€\nabcd\nabcdef\n\n     \n", [
    ["ab", "c"],
    ["äö", "üß€"],
    3,
    4,
    [null, null],
  ]],
  ["fixed in bytes", r`WIDTHS:BYTES RECORD { a 2 b 2\n }`, "äbc\naäc\n", [["ä", "bc"], 2]],
  ["positions", r`RECORD { b (4:2) a (1:1) }`, "1..ab...\n2..c\n3..dé\n", [["ab", "1"], 2, [
    "dé",
    "3",
  ]]],
  ["fixed with delimiters", r`RECORD { a 2- b *\n }`, "ab-c\nabc-d\n", [["ab", "c"], 2]],
  ["RECORDLENGTH", r`RECORDLENGTH:4 RECORD { a 1 b 2 }`, "1ab.2\nc.3d", [
    ["1", "ab"],
    ["2", "\nc"],
    3,
  ]],
  ["RECORDLENGTH and a last line end", r`RECORDLENGTH:3 RECORD { a 1 b 2 }`, "1ab\r\n", [[
    "1",
    "ab",
  ]]],
  ["escapes", r`ESCAPE:'~' RECORD { a *| b *\n }`, "a~|b~~|c~\nd\r \n", [["a|b~", "c\nd\r "]]],
  ["CSV", CSV, 'a,"b ""x"" ",\n"1\r\n2","",c\n', [["a", 'b "x" ', null], ["1\r\n2", "", "c"]]],
  ["CSV with backslashes", r`RECORD { CSVFORMAT(DELIMITER:';' ESCAPE:'\\') }`, r`"a\"b\\";"c\d"`, [[
    'a"b\\',
    "c\\d",
  ]]],
  ["a quote inside a value", CSV, '5" nail,x\n', [['5" nail', "x"]]],
  ["a stray quote", CSV, '1,a\n2,"b\n3,c\n4,"d"\n5,e', [["1", "a"], 2, ["3", "c"], ["4", "d"], [
    "5",
    "e",
  ]]],
  ["a stray quote to the end", CSV, '1,a\n2,"b\n3,c\n', [["1", "a"], 2, ["3", "c"]]],
  ["a stray quote that meets an inch", CSV, '1,a,x\n2,"b,x\n3,c,x\n4,d,5"\n', [["1", "a", "x"], 2, [
    "3",
    "c",
    "x",
  ], ["4", "d", '5"']]],
  ["a bad first record", CSV, "1\n2,b\n3,c\n", [1, ["2", "b"], ["3", "c"]]],
  ["a header with a line end in quotes", r`SKIPHEADER('\n', 1) ${CSV}`, '"a\nb",c\n1,2\n3\n4,5', [
    ["1", "2"],
    4,
    ["4", "5"],
  ]],
  ["a header up to a mark", r`SKIPHEADER('--', 2) RECORD { a *\n }`, "x--y\n--1\n", [["1"]]],
  ["a byte-order mark", CSV, '\ufeff"a",b\n', [["a", "b"]]],
  ["NUL", CSV, "1,a\0b\n2,\x01\n", [1, ["2", "\x01"]]],
];

for (const [name, body, data, expected] of CASES) {
  Deno.test(`records: ${name}`, async () => {
    for (const chunk of [1, 2, 3, 7, 4096]) {
      assert.deepEqual(await readFields(body, data, { chunk }), expected, `chunks of ${chunk}`);
    }
  });
}

Deno.test("well-formed CSV reads as an independent parser reads it", async () => {
  const cell = fc.string({ unit: fc.constantFrom(...'ab ,"\n\ré😀\t'), maxLength: 12 });
  const table = fc.array(fc.tuple(cell, cell, cell), { minLength: 1, maxLength: 30 });
  const quoted = (text) => /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  const property = fc.asyncProperty(table, fc.integer({ min: 1, max: 40 }), async (rows, chunk) => {
    const text = rows.map((row) => row.map(quoted).join(",")).join("\r\n");
    const read = await readFields(`TRIM:NO ${CSV}`, text, { chunk });
    assert.deepEqual(read.map((row) => row.map((field) => field ?? "")), parse(text));
  });
  await fc.assert(property, { seed: 1, numRuns: 300 });
});

Deno.test("any bytes split the same for any chunk size, and none are lost", async () => {
  const layouts = [...new Set(CASES.map(([, body]) => body))].filter((body) => !/SKIP/.test(body));
  const pieces = [...'ab1,,;|""\n\n\r ~-:\\é€\0', "}{"].map(bytesOf).concat(Uint8Array.of(0xc3));
  const data = fc.array(fc.constantFrom(...pieces), { maxLength: 60, size: "max" })
    .map((parts) => Uint8Array.from(parts.flatMap((part) => [...part])));
  const visible = (bytes) =>
    [...bytes].filter((byte) => !" \r\n".includes(String.fromCharCode(byte)));
  const property = fc.asyncProperty(
    fc.constantFrom(...layouts),
    data,
    fc.integer({ min: 1, max: 9 }),
    async (body, bytes, chunk) => {
      const whole = await readRecords(body, bytes);
      assert.deepEqual(await readRecords(body, bytes, { chunk }), whole);
      assert.deepEqual(whole.flatMap(({ raw }) => visible(raw)), visible(bytes));
      assert.ok(
        whole.every(({ fields = [] }) => fields.every((text) => !text?.includes("\ufffd"))),
      );
    },
  );
  await fc.assert(property, { seed: 2, numRuns: Number(Deno.env.get("RUNS") ?? 3000) });
});

Deno.test("an invalid byte is named by its place, and the message names ENCODING", async () => {
  const [good, bad] = await readRecords(CSV, Uint8Array.of(...bytesOf("1,é\n2,x"), 0xe9, 0x0a));
  assert.deepEqual(good.fields, ["1", "é"]);
  assert.equal(bad.line, 2);
  assert.match(bad.problem, /byte 4 of the record, 0xE9, is not valid utf-8.*ENCODING/i);
});

Deno.test("a null marker may be spelled with the escape", async () => {
  const body = r`ESCAPE:'\\' RECORD { a *, b *, c *\n }`;
  const fields = await readFields(body, r`\N,\\N,N`, { flags: { n: r`\N` } });
  assert.deepEqual(fields, [[null, r`\N`, "N"]]);
});
