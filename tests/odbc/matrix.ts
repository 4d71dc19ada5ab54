// One seeded table of every type, for each real database. It is loaded through the driver and through
// a copy that sandkit does not recognise, and compared with what the client prints.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import * as fc from "fast-check";
import { load } from "./support.ts";

const SEED = 16;
const around = (size, reach) => Array.from({ length: 2 * reach }, (_, i) => size - reach + i);
/** In bytes, around the ends of a bound buffer and of the pieces of UTF-8 and of UTF-16. */
const LENGTHS = [...around(516, 12), ...around(2052, 6), ...around(4102, 14), ...around(8208, 8)];

const range = (bits) => [-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n, 0];
const quoted = (...texts) => texts.map((text) => `'${text}'`);
const hexOf = (text) => new TextEncoder().encode(text).toHex();
/** Ends with characters of four and two bytes, for the end of a buffer to fall into. */
const longText = (bytes) => ({ fill: bytes - 12, hex: hexOf("😀é😀é") });

/** Its kind; its type in MariaDB, PostgreSQL and SQLite; and its values. */
const COLUMNS = [
  ["exact", "tinyint|int2|tinyint", range(8n)],
  ["exact", "smallint|int2|smallint", range(16n)],
  ["exact", "mediumint|int4|mediumint", range(24n)],
  ["exact", "int|int4|int", range(32n)],
  ["exact", "bigint|int8|bigint", [...range(64n), 2n ** 53n + 1n]],
  ["exact", "tinyint unsigned|int2|int", [0, 255]],
  ["exact", "smallint unsigned|int4|int", [0, 65535]],
  ["exact", "int unsigned|oid|bigint", [0, 2 ** 32 - 1]],
  ["exact", "bigint unsigned|numeric(20)|text", quoted(0, 2n ** 64n - 1n)],
  ["bit", "bit(1)|bool|boolean", ["true", "false"]],
  ["exact", "decimal(9,2)", ["-9999999.99", "0.01", "-0.5", "0", "12"]],
  ["exact", "decimal(18,4)|numeric(18,4)|text", quoted(`${"9".repeat(14)}.9999`, "-0.0001")],
  ["exact", "decimal(38,10)|numeric(38,10)|text", quoted(`-${"9".repeat(28)}.0000000001`, 1)],
  ["exact", "decimal(30,12)|numeric|text", quoted("0.123456", "100")],
  ["single", "float|float4|real", ["123456.79", "1.1754944e-38", "-3.4e38"]],
  ["float", "double|float8|double", ["0.30000000000000004", "1.5e308", "-2.5e-300", "0"]],
  ["time", "date", quoted("0001-01-01", "9999-12-31", "2024-02-29", "1969-12-31")],
  [
    ...["time", "datetime(6)|timestamp|timestamp"],
    quoted("0001-01-01 00:00:00", "9999-12-31 23:59:59.999999", "1969-12-31 23:59:59.01"),
  ],
  ["time", "time(6)|time|time", quoted("00:00:00", "23:59:59.999999", "12:00:00.5")],
  [
    "text",
    "varchar(8)",
    ["", "😀".repeat(8), " é\r\n\"'\\ "].map((text) => ({ hex: hexOf(text) })),
  ],
  ["text", "text", LENGTHS.map(longText)],
  ["bytes", "varbinary(4)|bytea|blob", ["", "00", "00ff0a00"].map((hex) => ({ hex }))],
  ["bytes", "blob|bytea|blob", LENGTHS.map((bytes) => ({ fill: bytes - 2, hex: "ff00" }))],
  ["text", "longtext|text|text", LENGTHS.map(longText)],
];

export const [NUMERIC, DATE, TIMESTAMP, TIME, TEXT] = [13, 16, 17, 18, 19];
export const WITH_NUL = { hex: "610062" };

/** Makes equal values equal texts. */
const PLAIN = {
  exact: (text) => text.replace(/(\.\d*?)0+$/, "$1").replace(/\.$/, ""),
  time: (text) => PLAIN.exact(text).replace(/ \(?BC\)?/, " BC"),
  bit: (text) => /^[t1]/.test(text),
  single: (text) => Math.fround(Number(text)),
  float: Number,
  text: (hex) => hex.toLowerCase(),
  bytes: (hex) => hex.toLowerCase(),
};

/**
 * `database` has its `position` in the types above; `run`, which gives its client's output with `|`
 * between columns; `literal` and `printed`, which make SQL by kind; and `odd`, pairs of a column and
 * a value, each of which gets a row. Its `selected` may rewrite a column for a login. The result
 * is, for each login, the odd values that were rejected and the differences from what the client prints.
 */
export async function runMatrix(box, database, logins) {
  const { position, run, literal, printed, odd, selected } = database;
  const dealt = await Promise.all(COLUMNS.map(async ([, , values], column) => {
    const all = Array.from({ length: LENGTHS.length + 8 }, (_, row) => {
      return row < LENGTHS.length ? values[row % values.length] : null;
    });
    const shuffled = fc.shuffledSubarray(all, { minLength: all.length });
    return (await fc.sample(shuffled, { seed: SEED + column, numRuns: 1 }))[0];
  }));
  const rows = dealt[0].map((_, row) => dealt.map((values) => values[row]));
  const oddRows = odd.map(([column, value], index) => rows[index].with(column, value));
  oddRows.forEach((row, index) => rows.splice(9 + 7 * index, 0, row));
  const sqlOf = (value, column) =>
    value?.hex === undefined ? String(value) : literal(COLUMNS[column][0], value);
  const types = COLUMNS.map(([, all], i) => `c${i} ${all.split("|")[position] ?? all}`);
  await run(`CREATE TABLE matrix (id int, ${types});
    INSERT INTO matrix VALUES ${rows.map((row, id) => `(${id}, ${row.map(sqlOf)})`)}`);
  const cells = COLUMNS.map(([kind], i) =>
    `CASE WHEN c${i} IS NULL THEN 'NULL' ELSE '' END, ${printed(kind, `c${i}`)}`
  );
  const lines = (await run(`SELECT ${cells}, id FROM matrix ORDER BY id`)).trim().split("\n");
  const expected = lines.map((line) => line.split("|")).map((line) =>
    COLUMNS.map((_, i) => line[2 * i] ? null : line[2 * i + 1])
  );
  assert.equal(expected.length, rows.length);

  const results = [];
  for (const [index, login] of logins.entries()) {
    const table = `matrix${index}`;
    const options = { table, flags: ["--log", `${table}.log`] };
    const list = selected
      ? ["id", ...COLUMNS.map(([kind], i) => selected(login, kind, `c${i}`))]
      : "*";
    const { code, stderr } = await load(
      box,
      login,
      `SELECT ${list} FROM matrix ORDER BY id`,
      options,
    );
    assert.ok(code === 0 || code === 7, stderr);
    assert.equal(
      stderr.includes("not been tested with this driver"),
      login.includes("unknown.so"),
      stderr,
    );
    const texts = COLUMNS.map(([kind], i) =>
      `${kind === "text" || kind === "bytes" ? `hex(c${i})` : `c${i}::VARCHAR`} AS c${i}`
    );
    const loaded = await box.rows(`SELECT id, ${texts} FROM ${table}`);
    const rejected = [...box.read(`${table}.log`).matchAll(/row (\d+), field c(\d+)\b.*: ./gm)]
      .map(([, row, column]) => [row - 1, Number(column)]);
    const kept = [...rows.keys()].filter((id) => !rejected.some(([row]) => row === id));
    assert.deepEqual(loaded.map(([id]) => id), kept, stderr);
    const differences = loaded.flatMap(([id, ...values]) =>
      values.flatMap((value, i) => {
        const [got, wanted] = [value, expected[id][i]].map((x) => x && PLAIN[COLUMNS[i][0]](x));
        return got === wanted ? [] : [`${expected[id][i]} became ${value}`];
      })
    );
    results.push({
      rejected: [...new Set(rejected.map(([row, column]) => rows[row][column]))],
      differences: [...new Set(differences)].sort(),
    });
  }
  return results;
}

/** For MariaDB and MySQL, from which every login must give every value or reject its row. */
export async function assertMysqlMatrix(box, server, logins, selected?) {
  const odd = [[DATE, "'0000-00-00'"], [TIMESTAMP, "'2024-00-00'"], [TIME, "'-838:59:59'"]];
  odd.push([TEXT, WITH_NUL]);
  const results = await runMatrix(box, {
    position: 0,
    odd,
    selected,
    run: async (sql) => (await server.sql(`SET sql_mode = ''; ${sql}`)).replaceAll("\t", "|"),
    literal: (_, { fill = 0, hex }) => `concat(repeat('x', ${fill}), x'${hex}')`,
    // The client prints six digits of a FLOAT, and the byte of a BIT.
    printed: (kind, name) =>
      ({
        text: `hex(${name})`,
        bytes: `hex(${name})`,
        single: `${name} + 0e0`,
        bit: `${name} + 0`,
      })[kind] ?? name,
  }, logins);
  const exact = { rejected: odd.map(([, value]) => value), differences: [] };
  assert.deepEqual(results, logins.map(() => exact));
}

export function installed(library) {
  return `/usr/lib/${Deno.build.arch}-linux-gnu/odbc/${library}`;
}

/** The path of a copy of an installed driver that has another name, and reports another. */
export function disguised(box, library) {
  const bytes = Buffer.from(Deno.readFileSync(installed(library)));
  const name = library.replace(/^lib/, "");
  for (let at; (at = bytes.indexOf(name)) >= 0;) bytes.write("xxx", at);
  Deno.writeFileSync(box.path("unknown.so"), bytes);
  return box.path("unknown.so");
}
