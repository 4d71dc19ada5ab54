import assert from "node:assert/strict";
import { Postgres } from "../support/postgres.ts";
import { test } from "../support/sandkit.ts";
import { checkCases, testBothWays } from "./support.ts";

const SET_UP = `CREATE TABLE t (n INTEGER NOT NULL, s VARCHAR(60) DEFAULT 'x');
  INSERT INTO t VALUES (1, 'one'), (2, NULL), (3, 'N/A');
  CREATE VIEW "Odd View" AS SELECT n::DECIMAL(9,2) AS d FROM t; COMMIT;`;
const NUMBERS = "SELECT n FROM t ORDER BY n;";
const column = (...values) => `n\n-\n${values.map((value) => `${value}\n`).join("")}`;

const DISPLAY = [
  [SET_UP, "", "CREATE TABLE\nINSERT: 3 rows\nCREATE VIEW\nCOMMIT\n"],
  [`SELECT ';' AS "a;" /* ; */ -- ;\n, 2 AS b;`, "a; | b\n---+--\n;  | 2\n", "1 row\n"],
  [`.DATA\n${NUMBERS}\n.data`, "n\n-\n3 rows\n", ""],
  [`.QUIET\n${NUMBERS}\n.QUIET;`, "3 rows\n", ""],
  [`.TITLES\n${NUMBERS}\n.TITLES ON\n.TITLES on -- stays`, "1\n2\n3\n"],
  [".TITLES maybe", "", /^Error state 42601\. Syntax error.*\nAt line \d+: .TITLES takes ON, OFF/],
  [".INDEX\nSELECT 7 AS n FROM t;\n.INDEX", "ID | n\n---+--\n 1 | 7\n 2 | 7\n 3 | 7\n"],
  [`.MAXROWS 2\n${NUMBERS}`, column(1, 2), "2 rows\n"],
  ["FROM range(1000000000000) r(n);", column(0, 1)],
  ["INSERT INTO t SELECT 9, '' FROM range(300000) RETURNING n;", column(9, 9)],
  ["SELECT 1 AS n FROM t;", column(1, 1)],
  ["SELECT count(*) AS rowcount FROM t; ROLLBACK;", / 300003\n$/],
  [`.STARTROW 3\n${NUMBERS}`, column(3), "1 row\n"],
  [".STARTROW 200001\nFROM range(300000) r(n);", /-\n200000\n200001\n$/],
  [`.MAXROWS 0\n.STARTROW 1\n${NUMBERS}`, column(1, 2, 3)],
  [".MAXROWS -1\n.STARTROW 0", "", /MAXROWS a whole number of 0.*STARTROW a whole number of 1/s],
  [".NULLS N/A;\nSELECT s FROM t ORDER BY n;", 's\n-----\none\nN/A\n"N/A"\n'],
  [".NULLS\nSELECT s FROM t ORDER BY n;", "s\n---\none\n\nN/A\n"],
  [
    "SELECT repeat('😀', 41), repeat('x', 40), repeat('y', 41);",
    /\n(😀){40}… +\| x{40} \| y{40}…\n$/u,
  ],
  [`SELECT '-0.${"9".repeat(38)}'::DECIMAL(38,38);`, /\.9{38}\n$/],
  [".MAXLENGTH\nSELECT repeat('y', 99);\n.MAXLENGTH", /\ny{99}\n$/],
  ["SELECT '\\x00A\\xFF'::BLOB AS b;", "b\n---\n.A.\n"],
  [".HEX\nSELECT '\\x00A\\xFF'::BLOB AS b;\n.HEX", /\n\\x0041ff\n$/],
  [
    ".MEASURE\n.QUIET\nFROM range(300000);\n.QUIET\n.MEASURE",
    "300,000 rows\n",
    /^Execution: [\d.]+ s\n(Fetch \d+ \(\d+ KB\): [\d.]+ s\n){2,}Total: [\d.]+ s\n$/,
  ],
  [".TIME", /^Time: \d{4}-\d\d-\d\d \d\d:\d\d:\d\d\n$/],
  [".sleep 0.1\n.TIME", /^Time: .*\nElapsed: (?!0\.0)[\d.]+ s\n$/],
  [".PROMPT\nCOMMIT;\n.PROMPT", "", /^SQL:\d+> \nCOMMIT\nSQL:\d+> \n$/],
];

const SAMPLES = [
  [".INTERVAL 5 FROM range(10) r(n);", column(0, 2, 4, 6, 8), "5 rows\n"],
  [`.INTERVAL REPEAT 6 ${NUMBERS}`, column(1, 1, 2, 2, 3, 3)],
  [".interval no repeat 6 SELECT n\nFROM t ORDER BY n;", column(1, 2, 3)],
  [".INTERVAL FROM range(1000);", /-\n +0\n +10\n(.+\n){97} +990\n$/, "100 rows\n"],
  [".INTERVAL 3 FROM t WHERE false;", /^n \| s\n.*\n$/, "0 rows\n"],
  [
    ".INDEX\n.INTERVAL 3 SELECT nullif('v' || range, 'v100000') FROM range(300000);\n.INDEX",
    /\n +1 \| v0\n100001 \|\n200001 \| v200000\n$/,
  ],
  [`.INTERVAL 0 ${NUMBERS}\n.INTERVAL 5;`, "", /whole number of 1.*Write it as/s],
];

const CATALOG = [
  [".TABLES", /^schema.*\n.*\npublic \| Odd View \| view\npublic \| t +\| table\n$/i],
  [".TABLES odd*", /-\npublic \| Odd View \| view\n$/i],
  [".TABLES public.T;", /-\npublic \| t +\| table\n$/i],
  [".DESCRIBE T", /\nn +\| INTEGER +\| no +\|\ns +\| VARCHAR\(60\) \| yes +\| 'x'/],
  ['.DESCRIBE public."Odd View"', /\nd +\| DECIMAL\(9,2\) \| yes/],
  [".DESCRIBE tt", "", /42P01.*There is no table or view tt\. Did you mean t\?/s],
  [".DESCRIBE t; DROP TABLE t", "", /Give .DESCRIBE a table/],
];

const SYSTEM = [
  [".SYSTEM echo one\n.echo 'two;'", "one\ntwo;\n", ""],
  [".SYSTEM exit 3", "", /exit code 3/],
  [".MAXROW 3", "", /exit code 127\. Did you mean \.MAXROWS\?/],
  [".RUN outer.sql", /^a\n-\n1\n\nb\n-\n2\n\nc\n-\n3\n$/, /line 2 of in ner\.sql: .*nope/],
  [".RUN loop.sql", "", /^Error state 54000\..*\n.*16 files deep.*\n$/],
  [".RUN open.sql", "", /In open\.sql: The string that opens at line 2/],
  [".RUN missing.sql", "", /Cannot run missing\.sql: No such file/],
  [
    ".WARNINGS OFF\nCREATE AUTHORIZATION w; REVOKE SELECT ON t FROM w;",
    "",
    /^(?!.*Warning).*REVOKE/s,
  ],
  [".WARNINGS\nREVOKE SELECT ON t FROM w; ROLLBACK;", "", /^Warning: /m],
  [".RUN -\nSELECT 4 AS n;", column(4)],
];

const COMMAND_NAMES = `DATA DESCRIBE EXIT EXPORT HELP HEX INDEX INTERVAL MAXLENGTH MAXROWS MEASURE
  NULLS OUTPUT PROMPT QUIET RUN SESS SQL STARTROW STATS SYSTEM TABLES TIME TITLES WARNINGS`;

const statsOf = (name) =>
  new RegExp(
    [
      "^current status",
      "NULL string: -",
      ...[
        "OUTPUT OFF",
        "PROMPT OFF",
        "TITLES ON",
        "DATA ON",
        "WARNINGS ON",
        "QUIET OFF",
        "INDEX OFF",
      ]
        .concat("MEASURE OFF", "MAXLENGTH OFF", "HEX OFF").map((line) =>
          line.replace(" ", " flag: ")
        ),
      "MAXROWS: DISABLED",
      "INTERVAL REPEAT: FALSE",
      "INTERVAL rows: 2",
      "STARTROW: 1",
      "CONNECTIONS:",
      `\\*   1: ${name}  \\(sandkit [\\d.]+\\)  SERIALIZABLE\n$`,
    ].join("\n   "),
  );

testBothWays("each system command does what the manual says", async (box, { nisqlm, name }) => {
  box.write("outer.sql", "SELECT 1 AS a;\r\n.RUN 'in ner.sql'\r\nSELECT 3 AS c");
  box.write("in ner.sql", "SELECT 2 AS b;\nFROM nope;");
  box.write("open.sql", "\nSELECT 'a;");
  box.write("loop.sql", ".RUN loop.sql\n.RUN loop.sql\n");
  const { code, lastWords } = await checkCases(nisqlm, [
    ...DISPLAY,
    ...SAMPLES,
    [`.NULLS -\n.INTERVAL NO REPEAT 2 ${NUMBERS}`, column(1, 2)],
    [".STATS", statsOf(name)],
    ["SET TRANSACTION ISOLATION LEVEL EXCLUSIVE;\n.STATS\nROLLBACK;", /\) +EXCLUSIVE\n$/],
    [
      ".HELP",
      new RegExp(COMMAND_NAMES.split(/\s+/).map((name) => `^\\.${name} `).join(".*"), "sm"),
    ],
    ...CATALOG,
    ...SYSTEM,
  ]);
  assert.deepEqual([code, lastWords], [0, ""]);
});

test("the catalog commands and explicit commits work on PostgreSQL", async (box) => {
  await using server = await Postgres.start();
  const nisqlm = (stdin, flags) => box.run(["nisqlm", ...flags, "--db", server.url()], { stdin });
  const writer = "CREATE FUNCTION f() RETURNS int AS 'DELETE FROM t RETURNING 0' LANGUAGE sql;";
  const { lastWords } = await checkCases(nisqlm, [
    [`${SET_UP} ${writer} COMMIT;`, ""],
    ...CATALOG,
    [".MAXROWS 1\nSELECT generate_series(1, 1000000000) AS n;\n.MAXROWS 0", column(1)],
    [".STATS", /1: postgres:\/\/postgres:\*\*\*@.*\(PostgreSQL [\d.]+\) +READ COMMITTED\n$/],
    [`SAVEPOINT a; DELETE FROM t; ROLLBACK TO a; COMMIT; ${NUMBERS}`, column(1, 2, 3)],
    ["SELECT f() AS n;", column(0)],
  ]);
  assert.match(lastWords, /rolled back/);
  assert.match(await server.psql("SELECT count(*) FROM t"), /^3$/m);
});

test("sql has the same commands, and cuts nothing", async (box) => {
  box.write("more.sql", "SELECT repeat('y', 99) AS s, NULL AS n;\nFROM nope;\nSELECT 1;");
  const stdin = "CREATE TABLE t (a INT);\n.TABLES\n.NULLS -\n.TITLES\n.RUN more.sql\nSELECT 2;";
  const { code, stdout, stderr } = await box.run(["sql", "--db", box.db, "--format", "csv"], {
    stdin,
  });
  assert.equal(stdout, `schema,name,type\nPUBLIC,t,table\n${"y".repeat(99)},-\n`);
  assert.match(stderr, /^sandkit: Stopped at line 2 of more\.sql: /);
  assert.equal(code, 6);
});
