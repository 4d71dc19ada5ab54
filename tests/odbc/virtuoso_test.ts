// A real driver that sandkit has no handling for. Its wide characters have four bytes, and it gives
// NVARCHAR as Latin-1 through the narrow functions, with "?" for all else.
import assert from "node:assert/strict";
import { test } from "../support/sandkit.ts";
import { Virtuoso } from "../support/virtuoso.ts";
import { installed } from "./matrix.ts";
import { contents, load } from "./support.ts";

const wide = (sql) => `charset_recode(${sql}, 'UTF-8', '_WIDE_')`;

/** A type in Virtuoso, a value for it, and the type and text that it loads as. */
const VALUES = [
  ["smallint", "-32768", "SMALLINT"],
  ["int", "2147483647", "INTEGER"],
  ["decimal(38,10)", "-12345.0000000001", "DECIMAL(38,10)"],
  ["real", "123456.79", "FLOAT"],
  ["double precision", "0.1e0 + 0.2e0", "DOUBLE", "0.30000000000000004"],
  ["date", "stringdate('0001-01-01')", "DATE", "0001-01-01"],
  [
    "datetime",
    "stringdate('9999-12-31 23:59:59.999999')",
    "TIMESTAMP",
    "9999-12-31 23:59:59.999999",
  ],
  ["varchar", "'plain'", "VARCHAR", "plain"],
  // Read as UTF-16, the first would pass for other characters. Read as UTF-8, the second for "?".
  ["nvarchar", wide("'😀😀'"), "VARCHAR", "😀😀"],
  ["nvarchar", wide("'€'"), "VARCHAR", "€"],
  ["varbinary", "cast('a\\0\\377' AS varbinary)", "BLOB", "a\\x00\\xFF"],
];

test("Virtuoso through its ODBC drivers, on the path for unknown ones", async (box, { step }) => {
  await using server = await Virtuoso.start();
  // In characters and in bytes, around the end of the first piece.
  const lengths = [1020, 4096].flatMap((size) => Array.from({ length: 12 }, (_, i) => size + i));
  const long = (n) => `concat(repeat('x', ${n}), 'Ā😀é')`;
  await server.sql(`CREATE TABLE typed (id int, ${VALUES.map(([type], i) => `c${i} ${type}`)});
INSERT INTO typed VALUES (1, ${VALUES.map(([, value]) => value)});
INSERT INTO typed (id) VALUES (2);
CREATE TABLE texts (n int PRIMARY KEY, w long nvarchar, v long varchar);
${
    lengths.map((n) => `INSERT INTO texts VALUES (${n}, ${wide(long(n))}, ${long(n)});`).join("\n")
  }`);

  let loads = 0;
  const run = async (login, query) => {
    const table = `t${loads++}`;
    const { code, stderr } = await load(box, login, query, { table });
    assert.equal(code, 0, stderr);
    return { stderr, ...await contents(box, table) };
  };

  for (const library of ["virtodbc_r.so", "virtodbcu_r.so"]) {
    for (const settings of ["", ";CHARSET=UTF-8"]) {
      const login = server.login(installed(library)) + settings;
      await step(`values arrive exactly through ${library}${settings}`, async () => {
        const typed = await run(
          login,
          `SELECT ${VALUES.map((_, i) => `c${i}`)} FROM typed ORDER BY id`,
        );
        assert.equal(typed.types, VALUES.map(([, , type]) => type).join(" "));
        const texts = VALUES.map(([, value, , text = value]) => text);
        assert.deepEqual(typed.rows, [texts, texts.map(() => null)]);
        assert.match(typed.stderr, /not been tested with this driver/);
        assert.doesNotMatch(typed.stderr, /rounds floats|does not read queries/);

        // To Virtuoso, the bytes of a VARCHAR are Latin-1 unless CHARSET says otherwise.
        const narrow = (text) =>
          settings ? text : String.fromCharCode(...new TextEncoder().encode(text));
        const expected = lengths.map((n) => `${"x".repeat(n)}Ā😀é`);
        const { rows } = await run(login, "SELECT w, v FROM texts ORDER BY n");
        assert.deepEqual(rows, expected.map((text) => [text, narrow(text)]));

        const filtered = await run(login, "SELECT id FROM typed WHERE c7 <> 'Müller'");
        assert.equal(/does not read queries as UTF-8/.test(filtered.stderr), !settings);
      });
    }
  }
});
