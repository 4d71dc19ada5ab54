// The vendors' documented types through a stand-in, Access through its real driver, and nserv.
import assert from "node:assert/strict";
import { Nserv } from "../support/nserv.ts";
import { test } from "../support/sandkit.ts";
import { accessFile } from "./access_file.ts";
import { buildDriver, contents, load } from "./support.ts";

const FINE = "2024-02-29 12:00:00.1234567";

/** By library: a column's description, the value that the driver gives, its type and its text. */
const VENDORS = {
  "libmsodbcsql-18.so": [
    ["93|datetime2|27|7", FINE, "VARCHAR"],
    ["93|datetime2|27|7", "9999-12-31 23:59:59.1230000", "TIMESTAMP", "9999-12-31 23:59:59.123"],
    ["-154|time|16|7", "12:00:00.0000001", "VARCHAR"],
    ["-154|time|16|7", "12:00:00.5000000", "TIME", "12:00:00.5"],
    [
      ...["-155|datetimeoffset|26|0", "2024-01-01 02:00:00 +02:00"],
      ...["TIMESTAMP WITH TIME ZONE", "2024-01-01 00:00:00+00"],
    ],
    ["3|money|19|4", "-.5000", "DECIMAL(19,4)", "-0.5000"],
    ["-9|nvarchar|0|0", "Müller 😀", "VARCHAR"],
    [
      ...["-155|datetimeoffset|34|7", "2024-01-01 00:00:00.1234560 -00:30"],
      ...["TIMESTAMP WITH TIME ZONE", "2024-01-01 00:30:00.123456+00"],
    ],
    ["-155|datetimeoffset|34|7", `${FINE} +14:00`, "VARCHAR"],
    ["-3|varbinary|0|0", "ab", "BLOB"],
    ["-150|sql_variant|8000|0", "12", "VARCHAR"],
    ["-151|udt|0|0", "ab", "BLOB"],
    ["-152|xml|0|0", "<é/>", "VARCHAR"],
  ],
  "libsqora.so.23.1": [
    ["8|NUMBER|15|0", "1065545810435002371", "DECIMAL(38,10)", "1065545810435002371.0000000000"],
    ["6|FLOAT|38|0", `,${"3".repeat(40)}`, "VARCHAR", `.${"3".repeat(40)}`],
    ["6|NUMBER|38|0", "1.5E+30", "DECIMAL(38,7)", `15${"0".repeat(29)}.0000000`],
    ["8|BINARY_DOUBLE|15|0", "0.30000000000000004", "DOUBLE"],
    ["7|BINARY_FLOAT|7|0", "123456.79", "FLOAT"],
    ["3|NUMBER|5|-2", "1234500", "VARCHAR"],
    ["93|DATE|19|0", "2024-02-29 12:00:01", "TIMESTAMP"],
    ["-1|LONG|2147483647|0", "é", "VARCHAR"],
    ["-4|LONG RAW|2147483647|0", "ab", "BLOB"],
  ],
  "libdb2o.so": [
    ["3|DECIMAL|9|2", "-1234,50", "DECIMAL(9,2)", "-1234.50"],
    ["-360|DECFLOAT|34|0", "0,123456789012", "DECIMAL(38,12)", "0.123456789012"],
    ["-98|BLOB|1048576|0", "ab", "BLOB"],
    ["-99|CLOB|1048576|0", "é", "VARCHAR"],
    ["93|TIMESTAMP|32|12", `${FINE}89012`, "VARCHAR"],
    [
      "93|TIMESTAMP|32|12",
      "2024-02-29 12:00:00.500000000000",
      "TIMESTAMP",
      "2024-02-29 12:00:00.5",
    ],
    ["-360|DECFLOAT|34|0", "1E+6144", "VARCHAR"],
    ["-95|GRAPHIC|2|0", "日本", "VARCHAR"],
    ["-350|DBCLOB|1048576|0", "日本", "VARCHAR"],
    ["-370|XML|0|0", "<é/>", "VARCHAR"],
    ["16|BOOLEAN|1|0", "1", "BOOLEAN", "true"],
  ],
  "libmyodbc9w.so": [
    ["-7|bit|1|0", "\x01", "BOOLEAN", "true"],
    ["8|double|15|0", "1.5", "DOUBLE"],
  ],
};

/** Another maker's driver for a known database is an unknown driver. */
const OTHER = "lib_postgresql_mariadb.so";

/** What each driver must be told before the query. */
const TOLD = {
  "libmsodbcsql-18.so": /Regional=No.*\nSET TEXTSIZE 2147483647\nSET NOCOUNT ON\n/,
  "libsqora.so.23.1": /BNF=F/,
  "libdb2o.so": /DateTimeStringFormat=JIS;XMLDeclaration=0/,
  "libmyodbc9w.so": /NO_CACHE=1;FORWARD_CURSOR=1;.*PAD_SPACE=0;NO_BINARY_RESULT=0/,
  [OTHER]: /mariadb\.so\W*\nSELECT 3\.0000000000000004E-1\nc0/,
};

test("the types of SQL Server, Oracle, Db2 and MySQL, from a stand-in", async (box, { step }) => {
  const unknown = await buildDriver(box, "vendor_driver.c", "unknown.so");
  const all = { ...VENDORS, [OTHER]: Object.values(VENDORS).flat() };
  for (const [table, [library, columns]] of Object.entries(all).entries()) {
    await step(library, async () => {
      Deno.copyFileSync(box.path("unknown.so"), box.path(library));
      const query = columns.map(([type, value], i) => `c${i}|${type}|${value}`).join("~");
      const options = { table: `t${table}` };
      box.write("calls.txt", "");
      const { code, stderr } = await load(box, `Driver=${box.path(library)}`, query, options);
      assert.equal(code, 0, stderr);
      assert.match(box.read("calls.txt"), TOLD[library]);
      assert.equal(/not been tested with this driver/.test(stderr), !/myodbc/.test(library));
      assert.deepEqual(await contents(box, options.table), {
        types: columns.map(([, , type]) => type).join(" "),
        rows: [columns.map(([, value, , text = value]) => text)],
      });
    });
  }

  const mysql = `Driver=${box.path("libmyodbc9w.so")}`;
  await step("MySQL's FLOAT is refused, as its driver gives six digits", async () => {
    const { code, stderr } = await load(
      box,
      mysql,
      "f|7|float|7|0|1",
    );
    assert.equal(code, 1);
    assert.match(stderr, /six digits of the FLOAT column f\. Add 0e0/);
  });

  await step("an error that MySQL's driver takes for the end fails the load", async () => {
    const { code, stderr } = await load(box, mysql, "!n|4|int|9|0|1|2");
    assert.equal(code, 6);
    assert.match(stderr, /Out of range\.\n2 read, 2 rolled back/);
  });

  await step("an error that comes as a row with no values is named", async () => {
    const { code, stderr } = await load(box, mysql, "?n|4|int|9|0|1|2");
    assert.equal(code, 6);
    assert.match(stderr, /Out of range\./);
  });

  await step(
    "an existing table gets the driver's own text, and names what it would lose",
    async () => {
      await box.sql("CREATE TABLE t (größe TIMESTAMP, flag INTEGER, price VARCHAR)");
      const query = `größe|93|datetime2|27|7|2024-01-01 00:00:00.0000000|2024-01-02|${FINE}~` +
        "flag|-7|bit|1|0|1|0|1~price|3|decimal|9|2|1.50|.50|2.00";
      const { code, stderr } = await load(box, unknown, query);
      assert.equal(code, 7, stderr);
      assert.match(stderr, /row 3, field größe.* has finer seconds than TIMESTAMP holds/);
      assert.deepEqual(await box.rows("SELECT flag, price FROM t"), [[1, "1.50"], [0, ".50"]]);
      assert.equal(box.read("t.BAD"), `größe,flag,price\n${FINE},1,2.00\n`);
    },
  );
});

test("an Access table loads through the driver of MDB Tools", async (box) => {
  const memo = "é€x".repeat(2000);
  const columns = [
    ["boolean", true, "BOOLEAN", "true"],
    ["byte", 255, "SMALLINT", "255"],
    ["integer", -32768, "SMALLINT", "-32768"],
    ["long", -2147483648, "INTEGER", "-2147483648"],
    ["currency", 2n ** 63n - 1n, "DECIMAL(19,4)", "922337203685477.5807"],
    ["single", 123456.79, "FLOAT", "123456.79"],
    ["double", 0.1 + 0.2, "DOUBLE", "0.30000000000000004"],
    ["date", 45351.5, "TIMESTAMP", "2024-02-29 12:00:00"],
    ["text", "Müller", "VARCHAR", "Müller"],
    ["memo", memo, "VARCHAR", memo],
    ["ole", Array(9000).fill(0), "BLOB", "\\x00".repeat(9000)],
    ["guid", "ab".repeat(16), "UUID", "abababab-abab-abab-abab-abababababab"],
    ["decimal", 1n - 10n ** 28n, "DECIMAL(38,10)", `-${"9".repeat(24)}.9999000000`],
  ];
  const types = Object.fromEntries(columns.map(([type]) => [`a_${type}`, type]));
  const nulls = columns.slice(1).map(() => null);
  const before1899 = [false, ...nulls.with(6, -1000)];
  const rows = [columns.map(([, value]) => value), [false, ...nulls], before1899];
  box.write("shop.mdb", accessFile("parts", types, rows));
  const { code, stderr } = await load(box, "Driver=MDBTools;DBQ=shop.mdb", "SELECT * FROM parts");
  assert.equal(code, 7, stderr);
  assert.match(stderr, /row 3, field a_date/);
  assert.deepEqual(await contents(box), {
    types: columns.map(([, , type]) => type).join(" "),
    rows: [columns.map(([, , , text]) => text), ["false", ...nulls]],
  });
  box.write("raw.mdb", accessFile("parts", { raw: "binary" }, [[[65, 0, 66]]]));
  const cut = await load(box, "Driver=MDBTools;DBQ=raw.mdb", "SELECT * FROM parts");
  assert.match(cut.stderr, /cuts the Binary column raw/);
});

test("ODBCIMPORT reads from nserv, and the vendor's driver name points there", async (box) => {
  await box.sql(`CREATE TABLE s AS SELECT n, 18446744073709551615::UBIGINT u, 1.5::DECIMAL(28,6) d,
    0.1::FLOAT f, 0.1::DOUBLE + 0.2 g, 'infinity'::DATE i, '0044-03-15 (BC) 01:02:03.5'::TIMESTAMP b,
    '2020-01-01 00:00:00+02'::TIMESTAMPTZ z, '24:00:00'::TIME e, 'é😀' x, '\\x00\\xff'::BLOB y,
    true k, md5(n::TEXT)::UUID l, '[1]'::JSON j FROM range(5000) r(n)`);
  const expected = await contents(box, "s");
  await using server = await Nserv.start(box);
  box.db = "copy.db";
  const login = `DRIVER={PostgreSQL Unicode};Server=${server.host};Port=${server.port};` +
    `Database=${server.instance};UID=DBA`;
  const { code, stderr } = await load(box, login, "SELECT * FROM s ORDER BY n");
  assert.equal(code, 0, stderr);
  assert.deepEqual(await contents(box), expected);
  const script = (text) => `ODBCIMPORT { DSNSTR { ${text} } SELECT * FROM PUBLIC.S; t { N N } }`;
  assert.equal((await box.ndlm(script(login))).report.loaded, 5000);
  const vendors = await box.ndlm(script("DRIVER={NUCLEUS ODBC Driver};CONNECTION=A;DATABASE=B"));
  assert.equal(vendors.code, 5);
  assert.match(vendors.stderr, /nserv is reached through PostgreSQL's driver/);
});
