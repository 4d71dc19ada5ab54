// A query whose numbers and times the server joins must give what it gives as it is written.
import assert from "node:assert/strict";
import { MariaDb } from "../support/mariadb.ts";
import { test } from "../support/sandkit.ts";
import { contents, load } from "./support.ts";

/** A type, and values for it. The rows that have no value for it get NULL. */
const COLUMNS = [
  ["int(1)", "-2147483648", "2147483647", "0"],
  ["tinyint(1)", "-128", "127"],
  ["bigint(1)", "-9223372036854775808", "999999999999999", "1000000000000000"],
  ["bigint unsigned", "18446744073709551615", "0"],
  ["int(6) zerofill", "12", "1234567"],
  ["year", "2155", "0"],
  ["decimal(4,4)", "-0.9999", "0"],
  ["decimal(7,2) zerofill", "1.5"],
  ["decimal(38,10)", `-${"9".repeat(28)}.0000000001`, "1"],
  ["date", "'0024-01-01'", "'9999-12-31'", "NULL", "'0000-00-00'", "'2023-02-30'", "'0000-02-03'"],
  ["datetime", "'0024-01-01 00:00:00'", "'2024-02-29 01:02:03'", "NULL", "0", "'2024-00-01'"],
  ["datetime(3)", "'2024-02-29 01:02:03.04'", "'2024-02-29'", "NULL", "0"],
  ["timestamp(6) NULL", "'1971-01-01 01:02:03.000004'", "'2038-01-01'", "NULL", "0"],
  ["time", "'00:00:00'", "'23:59:59'", "NULL", "'-838:59:59'", "'24:00:01'"],
  ["time(2)", "'01:02:03.4'", "'01:02:03'", "NULL", "'-00:00:00.01'"],
  ["float", "123456.79"],
  ["bit(1)", "1", "0"],
  ["bit(9)", "257"],
  ["varchar(9)", `'a,"b)'`, "''"],
];

/** Whether each is to be packed. */
const QUERIES = [
  [true, "SELECT * FROM a"],
  [true, "select\n\tz,a.y , `x`,x,t from shop.a where t <> 'q' order by z desc, a.x limit 3;\n"],
  [true, "SELECT a.* FROM a JOIN b ON b.x = a.z"],
  [true, "SELECT o.* FROM a AS o ORDER BY o.z DESC"],
  [true, "SELECT * FROM a LEFT JOIN (SELECT x AS v, y AS w FROM b) AS o ON v = x"],
  [true, "SELECT * FROM alike"],
  [true, "SELECT * FROM sorted_by_z -- a view"],
  [true, "SELECT * FROM sales_order"],
  [true, "SELECT * FROM a WHERE false"],
  [false, "SELECT * FROM sorted_by_z -- a view with an order"],
  [false, "SELECT * FROM a ORDER BY 3"],
  [false, "SELECT * FROM a ORDER BY z, (2)"],
  [false, "SELECT y, z, x FROM a ORDER BY true"],
  [false, "SELECT * FROM a WHERE 1=1.0ORDER BY 3"],
  [false, "SELECT * FROM a /*!ORDER BY 3*/"],
  [false, "SELECT * FROM a ORDER BY 3 -- order by x"],
  [false, "SELECT x AS z, y, z AS x FROM a ORDER BY x"],
  [false, "SELECT x z, y, z x FROM a ORDER BY x"],
  [false, "SELECT DISTINCT y, y, y FROM a ORDER BY y"],
  [false, "SELECT y, y, y FROM a GROUP BY 1"],
  [false, "SELECT x, y, z FROM a UNION ALL SELECT x, y, 0 FROM b"],
  [false, "SELECT * FROM a JOIN b ON b.x = a.z"],
  [false, "SELECT a.* FROM a JOIN b ON b.x = a.z ORDER BY b.y DESC"],
  [false, "SELECT a.x, a.y, a.z, b.x FROM a, b ORDER BY a.y, z"],
  [false, "SELECT a.x, a.y, z FROM a JOIN b ON b.x = a.z ORDER BY x DESC"],
  [false, "SELECT * FROM a LEFT JOIN (SELECT x, y AS w FROM b) AS o USING (x) ORDER BY z"],
  [false, "SELECT a.x, a.y, z FROM b LEFT JOIN a USING (x) ORDER BY x LIMIT 2"],
  [false, "SELECT a.* FROM (SELECT x FROM b) AS o NATURAL LEFT JOIN a ORDER BY x"],
  [false, "SELECT x, y, t FROM a"],
];

test("MariaDB's rows as records", async (box, { step }) => {
  await using server = await MariaDb.start();
  await server.sql("SET GLOBAL log_output = 'TABLE', GLOBAL general_log = 1");
  let loads = 0;
  const run = async (query, { settings = "", flags = [] } = {}) => {
    const table = `t${loads++}`;
    await server.sql("TRUNCATE mysql.general_log");
    const { code, stderr } = await load(box, server.login() + settings, query, { table, flags });
    assert.ok(code === 0 || code === 7, `${query}: ${stderr}`);
    const packed = await server.sql(`SELECT count(*) FROM mysql.general_log
      WHERE command_type = 'Execute' AND argument LIKE 'SELECT CONCAT_WS%'`);
    const rejected = code === 7 ? box.read(`${table}.BAD`) : "";
    return { isPacked: packed === "1", rejected, ...await contents(box, table) };
  };

  await step("rows and their order are those that the client prints", async () => {
    await server.sql(`CREATE TABLE a (x int, y int, z int, t text);
      INSERT INTO a VALUES (1, 7, 4, 'p'), (2, NULL, 1, 'q'), (3, 7, 3, NULL), (NULL, 5, 2, 's');
      CREATE TABLE b (x int, y int); INSERT INTO b VALUES (1, 20), (2, 40), (3, 10), (4, 30);
      CREATE TABLE alike (e int, \` e\` int, é int); INSERT INTO alike VALUES (1, 2, 3);
      CREATE VIEW sorted_by_z AS SELECT * FROM a ORDER BY z;
      CREATE TABLE sales_order (\`a\`\`, 1\` int, \`?\` int, \`{é\\\` int, \`it's\` int, \`from\` text);
      INSERT INTO sales_order VALUES (1, 2, 3, 4, 'five'), (NULL, NULL, NULL, NULL, NULL)`);
    for (const [packs, query] of QUERIES) {
      const { isPacked, rows } = await run(query);
      const lines = rows.map((row) => row.map((value) => value ?? "NULL").join("\t")).join("\n");
      assert.deepEqual([lines, isPacked], [await server.sql(query), packs], query);
    }
  });

  const rows = Array.from({ length: 7 }, (_, row) => COLUMNS.map((all) => all[row + 1] ?? "NULL"));
  await server.sql(`SET sql_mode = 'ALLOW_INVALID_DATES';
    CREATE TABLE typed (id int, ${COLUMNS.map(([type], i) => `c${i} ${type}`)});
    INSERT INTO typed VALUES ${rows.map((row, id) => `(${id}, ${row})`)};
    CREATE VIEW computed AS SELECT id, c0 / 7 AS ratio, -c1 AS negated, c2 DIV 3 AS third,
      c6 * c6 AS square, c0 > 0 AS test, date(c11) AS day, c11 + INTERVAL 1 SECOND AS later,
      timediff(c14, '01:00') AS span, coalesce(c0, c6) AS mixed, c4 + 0 AS bare FROM typed;
    CREATE VIEW joined AS SELECT typed.*, b.y FROM typed JOIN b ON b.x > 2;
    CREATE VIEW summed AS SELECT c1, sum(c0) AS total, avg(c0) AS mean, count(*) AS n,
      max(c9) AS last, max(c16) AS flag FROM typed GROUP BY c1`);

  /** `ALL` changes nothing, but keeps a query from being packed. */
  const assertAsWritten = async (rest, options) => {
    const asWritten = await run(`SELECT ALL ${rest}`, options);
    assert.ok(!asWritten.isPacked && asWritten.rows.length > 0);
    assert.deepEqual(await run(`SELECT ${rest}`, options), { ...asWritten, isPacked: true }, rest);
  };

  await step("types, values, texts and rejects are those of the query as written", async () => {
    // The join is sorted in a temporary table, whose columns have a length.
    const joined = "* FROM joined ORDER BY y, id";
    for (const rest of ["* FROM typed", joined, "* FROM computed", "* FROM summed"]) {
      await assertAsWritten(rest);
      await assertAsWritten(rest, { flags: ["--all-text"] });
    }
  });

  await step("the SQL mode makes no difference", async () => {
    const modes = ["ORACLE,EMPTY_STRING_IS_NULL", "MSSQL,NO_BACKSLASH_ESCAPES", "TRADITIONAL,ANSI"];
    for (const mode of modes) {
      await assertAsWritten("* FROM typed", { settings: `;INITSTMT=SET sql_mode='${mode}'` });
    }
  });
});
