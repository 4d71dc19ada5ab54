import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { parse } from "csv-parse/sync";
import iconv from "iconv-lite";
import { test } from "../support/sandkit.ts";

const r = String.raw;
const TABLE = "CREATE TABLE t (id INTEGER, name VARCHAR)";
const script = (options = "", input = "in.txt") =>
  r`IMPORT @${input} { ${options} RECORD { id *, name *\n } t { id id  name name } }`;
const counts = ({ read, loaded, rejected, skipped }) => [read, loaded, rejected, skipped];
const numbered = (count) => Array.from({ length: count }, (_, i) => `${i},name ${i}\n`).join("");

test("every column type reaches the table, and a column left out gets its default", async (box) => {
  const values = {
    "BOOLEAN": "true",
    "TINYINT": "-128",
    "SMALLINT": "32767",
    "INTEGER": "-2147483648",
    "BIGINT": "9223372036854775807",
    "UBIGINT": "18446744073709551615",
    "HUGEINT": "-170141183460469231731687303715884105728",
    "DECIMAL(4,1)": "-999.9",
    "DECIMAL(9,2)": "1234567.89",
    "DECIMAL(18,3)": "999999999999999.999",
    "DECIMAL(38,10)": "1234567890123456789012345678.0123456789",
    "REAL": "0.1",
    "DOUBLE": "1e-300",
    "CHAR(2)": "é😀",
    "VARCHAR": "a text of more than twelve bytes",
    "DATE": "0001-01-01",
    "TIME": "23:59:59.000001",
    "TIMESTAMP": "9999-12-31 23:59:59.999999",
    "TIMESTAMPTZ": "1969-12-31 23:59:59+00",
    "UUID": "ffffffff-0000-4000-8000-000000000001",
    "JSON": "[1]",
    "BLOB": "\\x00ff",
  };
  const columns = Object.keys(values).map((type, i) => `c${i + 1} ${type}`);
  await box.sql(`CREATE SCHEMA s; CREATE TABLE s.t (${columns}, extra INTEGER DEFAULT 7)`);
  const lines = [Object.values(values).join(), ",".repeat(columns.length - 1)];
  box.write("in.csv", lines.join("\n"));
  const map = columns.map((_, i) => `C${i + 1} F${i + 1}`).reverse().join(" ");
  const { code, report } = await box.ndlm(
    `import @in.csv { record { csvformat() } S.T { ${map} } }`,
  );
  assert.deepEqual([code, report.status, ...counts(report)], [0, "ok", 2, 2, 0, 0]);
  assert.deepEqual((await box.sql("FROM s.t")).split("\n").slice(1, 3), lines.map((l) => `${l},7`));
});

test("UnicodeData.txt loads as an independent reader reads it", async (box) => {
  const path = "/usr/share/unicode/UnicodeData.txt";
  const expected = parse(Deno.readTextFileSync(path), { delimiter: ";", quote: false });
  const names = expected[0].map((_, i) => `c${i}`);
  await box.sql(
    `CREATE TABLE t (${names.map((name) => `${name} ${name === "c3" ? "SMALLINT" : "VARCHAR"}`)})`,
  );
  const record = r`${names.join(" *; ")} *\n`;
  const { code, report } = await box.ndlm(
    `IMPORT @${path} { RECORD { ${record} } t { ${names.map((n) => `${n} ${n}`).join(" ")} } }`,
  );
  assert.deepEqual([code, report.loaded], [0, expected.length]);
  assert.ok(expected.length >= 34924);
  assert.deepEqual(parse(await box.sql("FROM t")).slice(1), expected);
});

test("rejects keep their bytes, are explained, and load once mended", async (box) => {
  await box.sql("CREATE TABLE t (id INTEGER NOT NULL, name VARCHAR(4))");
  const job =
    r`IMPORT @data/in.csv { SKIPHEADER('\n', 1) RECORD { CSVFORMAT(FIELDNAMESINFILE:YES) } t { id id name name } }`;
  box.write(
    "data/in.csv",
    '\ufeffTitle\r\nName,ID\r\n"a\nb",1\r\n"x""y" ,two\r\nlonger,3\nc,\nd,5\ne,6,',
  );
  const first = await box.ndlm(job);
  assert.deepEqual([first.code, first.report.status, ...counts(first.report)], [
    7,
    "rejects",
    6,
    2,
    4,
    0,
  ]);
  const bad = '\ufeffTitle\r\nName,ID\r\n"x""y" ,two\r\nlonger,3\nc,\ne,6,';
  assert.deepEqual(box.readBytes("in.csv.BAD"), new TextEncoder().encode(bad));
  assert.match(
    box.read("log.ndl"),
    /data\/in.csv, line 5, field ID, column id: "two" is not a number/,
  );
  assert.match(box.read("log.ndl"), /line 7, field ID, column id: .* NOT NULL/);

  box.write(
    "data/in.csv",
    bad.replace("two", "2").replace("longer", "long").replace("c,", "c,4").slice(0, -1),
  );
  assert.equal((await box.ndlm(job)).code, 0);
  assert.equal(box.exists("in.csv.BAD"), false);
  assert.deepEqual(await box.rows("SELECT name FROM t ORDER BY id"), [
    ["a\nb"],
    ['x"y'],
    ["long"],
    ["c"],
    ["d"],
    ["e"],
  ]);
});

test("constraints reject single records, in file order, and the first of a key wins", async (box) => {
  await box.sql(`CREATE TABLE p (id INTEGER PRIMARY KEY); INSERT INTO p VALUES (1);
    CREATE TABLE t (id INTEGER PRIMARY KEY, code VARCHAR UNIQUE, p INTEGER REFERENCES p, CHECK (id > 0));
    INSERT INTO t VALUES (9, 'old', 1)`);
  const good = ["1,a,1\n", "2,,\n", "3,,1\n"];
  const bad = ["1,b,1\n", "x,c,1\n", "4,a,1\n", "5,d,2\n", "0,e,1\n", "9,f,1\n"];
  box.write("in.txt", [good[0], ...bad.slice(0, 3), good[1], ...bad.slice(3), good[2]].join(""));
  const job = r`IMPORT @in.txt { RECORD { a *, b *, c *\n } t { id a code b p c } }`;
  for (const flags of [["--dry-run"], []]) {
    const { code, report } = await box.ndlm(job, flags);
    assert.deepEqual([code, ...counts(report)], [7, 9, 3, 6, 0], flags.join());
    assert.equal(box.read("in.txt.BAD"), bad.join(""));
  }
  assert.deepEqual(await box.rows("SELECT id, code FROM t"), [[9, "old"], [1, "a"], [2, null], [
    3,
    null,
  ]]);
  assert.match(box.read("log.ndl"), /line 2: .*PRIMARY KEY/);
});

test("files in other encodings load alike, and their rejects load with the same script", async (box) => {
  const ebcdic = (text) =>
    Uint8Array.from(
      text,
      (c) => ({ ",": 0x6b, "\n": 0x25, "\r": 0x0d, "é": 0x51, x: 0xa7 })[c] ?? 0xf0 + Number(c),
    );
  const encodings = [
    ["", (text) => iconv.encode(text, "utf16le", { addBOM: true })],
    ["", (text) => iconv.encode(text, "utf16be", { addBOM: true })],
    ["ENCODING:windows-1252", (text) => iconv.encode(text, "win1252")],
    ["ENCODING:cp037", ebcdic],
  ];
  await box.sql(TABLE);
  for (const [option, encode] of encodings) {
    box.write("sub/in.txt", encode("1,é\r\nx,é\r\n"));
    box.write(
      "job.ndl",
      iconv.encode(`// é\r\n${script(option, r`sub\in.txt`)}`, "utf16le", { addBOM: true }),
    );
    assert.equal((await box.run(["ndlm", "-b", "--db", box.db, "job.ndl"])).code, 7);
    assert.deepEqual(box.readBytes("in.txt.BAD"), new Uint8Array(encode("x,é\r\n")));
  }
  assert.deepEqual(await box.rows("FROM t"), encodings.map(() => [1, "é"]));
});

test("standard input, gzip and wildcards go through one pipeline", async (box) => {
  await box.sql("CREATE TABLE t (id INTEGER, name VARCHAR)");
  box.write("b.csv", gzipSync("name,id\nb,2\nbad,x"));
  box.write("a.csv", "id,name\n1,a\nx,bad");
  const job =
    "IMPORT @?.csv @- { RECORD { CSVFORMAT(FIELDNAMESINFILE:YES) } t { id id  name name + ' ' + @@ } }";
  const { report } = await box.ndlm(job, [], { stdin: "id,name\n3,c\ny,bad\n" });
  assert.deepEqual(await box.rows("FROM t"), [[1, "a a.csv"], [2, "b b.csv"], [3, "c -"]]);
  assert.deepEqual(report.rejectFiles.map((name) => [name, box.read(name)]), [
    ["a.csv.BAD", "id,name\nx,bad\ny,bad\n"],
    ["b.csv.BAD", "name,id\nbad,x"],
  ]);
});

test("SKIPIF sends a record once to each file, and to the script's own by default", async (box) => {
  await box.sql(TABLE);
  box.write("in.txt", "1,a\n20,b\n30,c\n4,c\n,\n5,e\n");
  const { report } = await box.ndlm(
    script("EMPTYROWS:SKIP SKIPIF { id > '9' @big.txt  id == 20 @big.txt  name == 'c' }"),
  );
  assert.deepEqual(counts(report), [6, 2, 0, 4]);
  assert.deepEqual([box.read("big.txt"), box.read("job.skp")], ["20,b\n30,c\n", "30,c\n4,c\n"]);
});

test("a failure anywhere rolls back every script of the file", async (box) => {
  await box.sql(TABLE);
  box.write("in.txt", "1,a\n");
  box.write("cut.gz", gzipSync(numbered(300_000)).subarray(0, -1000));
  box.write("wrong.txt", "a\nb\n");
  for (const [input, reason] of [["cut.gz", /cut\.gz/], ["missing.txt", /missing\.txt/]]) {
    const { code, report, stderr } = await box.ndlm(script() + script("", input));
    assert.deepEqual([code, report.status, report.loaded], [6, "failed", 0]);
    assert.match(stderr, reason);
  }
  assert.match((await box.ndlm(script("", "wrong.txt"))).stderr, /Every record was rejected/);
  assert.deepEqual(await box.rows("SELECT count(*) FROM t"), [[0]]);
});

test("Ctrl+C and kill -9 leave the table as it was", async (box) => {
  await box.sql(TABLE);
  box.write("job.ndl", script("", "-"));
  for (const [signal, code] of [["SIGINT", 130], ["SIGKILL", 137]]) {
    const child = box.spawn(["ndlm", "-b", "--db", box.db, "job.ndl"]);
    const input = child.stdin.getWriter();
    await input.write(new TextEncoder().encode(numbered(600_000)));
    child.kill(signal);
    assert.equal((await child.output()).code, code);
    await input.close().catch(() => {});
    assert.deepEqual(await box.rows("SELECT count(*) FROM t"), [[0]]);
  }
});

test("rows, rejects and skips do not depend on -f, -j or -k", async (box) => {
  const line = (n) => n % 97 === 0 ? `x${n},a\n` : `${n % 101 === 0 ? n - 7 : n},"é\n${n}"\n`;
  for (const part of [0, 1, 2]) {
    box.write(
      `in${part}.csv`,
      Array.from({ length: 45_000 }, (_, i) => line(part * 45_000 + i)).join(""),
    );
  }
  const job =
    "IMPORT @in?.csv { RECORD { CSVFORMAT() } SKIPIF { f1 % 89 == 0 } t { id f1 name f2 } }";
  let expected;
  for (const flags of ["", "-f 1 64", "-k 0", "-k 3 -j 2 -f 7", "-k 1 -j 0"]) {
    await box.sql("CREATE OR REPLACE TABLE t (id INTEGER PRIMARY KEY, name VARCHAR)");
    const { report } = await box.ndlm(job, flags.split(" ").filter(Boolean));
    const rows = await box.sql(
      flags.includes("-k") || !flags ? "FROM t ORDER BY name[3:]::INT" : "FROM t",
    );
    const outcome = [counts(report), rows, box.read("in0.csv.BAD"), box.read("job.skp")];
    assert.ok(report.rejected > 2000 && report.skipped > 1000 && report.loaded > 130_000);
    assert.deepEqual(outcome, expected ??= outcome, flags);
  }
});

test("rows are stored in file order across batches", async (box) => {
  await box.sql(TABLE);
  box.write("in.txt", numbered(700_000));
  await box.ndlm(script());
  const query =
    "SELECT count(*), count_if(id = n AND name = 'name ' || n) FROM (SELECT *, row_number() OVER () - 1 AS n FROM t)";
  assert.deepEqual(await box.rows(query), [[700_000, 700_000]]);
});

test("a wrong name is a located error with a suggestion, and nothing runs", async (box) => {
  await box.sql(`${TABLE}; CREATE TABLE orders (id INTEGER NOT NULL, note VARCHAR)`);
  box.write("in.txt", "1,a\n");
  const mistakes = [
    ["t { nmae name }", /job.ndl:2:\d+.*no column nmae. Did you mean name\?/s],
    ["t { name nmae }", /no field nmae. Did you mean name\?/],
    ["t { name UPER(name) }", /Did you mean UPPER\?/],
    ["t { name UPPER() }", /takes 1 argument/],
    ["t { name %x }", /no variable x/],
    ["t { name name NAME id }", /fills name twice/],
    ["t { name TODATE(name, 'yyyy-qq') }", /date picture/],
    ["ordres { id id }", /Did you mean orders\?/],
    ["orders { note name }", /id is NOT NULL and has no default/],
    ["ENCODING:latin99 t { id id }", /no encoding latin99/],
  ];
  for (const [map, message] of mistakes) {
    const { code, stderr } = await box.ndlm(
      `${script()}\n${script().replace("t { id id  name name }", map)}`,
    );
    assert.equal(code, 1, map);
    assert.match(stderr, message);
  }
  assert.deepEqual(await box.rows("FROM t"), []);
});

test("no run overwrites its own input", async (box) => {
  await box.sql(TABLE);
  box.write("in.txt", "1,a\nx,b\n");
  box.write("in.txt.BAD", "y,c\n");
  assert.deepEqual((await box.ndlm(script("", "in.txt*"))).report.rejectFiles, ["in.txt.2.BAD"]);
  for (const option of ["SKIPIF id == 1 @./in.txt", "-e in.txt", "-t job.ndl"]) {
    assert.match((await box.ndlm(script(option))).stderr, /this run reads it/);
  }
  assert.match((await box.ndlm(script(), ["-d", "-e", box.db])).stderr, /this run reads it/);
  assert.deepEqual([box.read("in.txt"), box.read("in.txt.BAD")], ["1,a\nx,b\n", "y,c\n"]);
});

test("a record past 64 MB and a file past 4,096 fields are refused by name", async (box) => {
  await box.sql(TABLE);
  box.write("in.txt", new Uint8Array(65 << 20).fill(0x61));
  assert.match((await box.ndlm(script())).stderr, /line 1 is longer than the limit of 64 MB/);
  box.write("in.txt", ",".repeat(4096));
  const { code, stderr } = await box.ndlm("IMPORT @in.txt { RECORD { CSVFORMAT() } t { id f1 } }");
  assert.equal(code, 6);
  assert.match(stderr, /4097 fields, and the limit is 4,096/);
});

test("an input with the longest name has a .BAD file, and a clean run removes each input's", async (box) => {
  await box.sql(TABLE);
  const long = `${"é".repeat(125)}.txt`;
  box.write(long, "1,a\nx,b\n");
  const { report } = await box.ndlm(script("", long));
  assert.equal(box.read(report.rejectFiles[0]), "x,b\n");
  for (const name of [long, "b.txt", "b.txt.BAD"]) box.write(name, "1,a\n");
  assert.doesNotMatch((await box.ndlm(script("", `${long} @b.txt`))).stderr, /warning/);
  assert.deepEqual([box.exists(report.rejectFiles[0]), box.exists("b.txt.BAD")], [false, false]);
});

test("a load that passes over everything, reads a file twice or keeps nothing says so", async (box) => {
  await box.sql(TABLE);
  box.write("in.txt", numbered(2));
  const said = async (...args) => (await box.ndlm(...args)).stderr;
  assert.match(await said(script(), ["-s", "2"]), /no records after -s 2/);
  assert.match(await said(script("IGNORE 500")), /no records after -i 500/);
  assert.match(await said(script(r`SKIPHEADER('\n', 5)`)), /no records after the header/);
  assert.doesNotMatch(await said(script(), ["-s", "1"]), /warning/);
  assert.match(await said(script("", "in.txt @*.txt")), /in.txt is named more than once/);
  assert.match((await box.ok(["load", "in.txt", "--db", ":memory:"])).stderr, /ends with this/);
});

test("no run overwrites a file that its script includes", async (box) => {
  await box.sql(TABLE);
  box.write("in.txt", numbered(2));
  box.write("options.inc", "TRIM:NO\n");
  const { code } = await box.ndlm(script("\n#INCLUDE @options.inc\n"), ["-d", "-e", "options.inc"]);
  assert.deepEqual([code, box.read("options.inc")], [1, "TRIM:NO\n"]);
});

test("a view, and a CSV file with another delimiter, get their own remedies", async (box) => {
  await box.sql(`${TABLE}; CREATE VIEW v AS FROM t`);
  box.write("in.txt", "id;name\n1;a\n");
  const into = (table) =>
    box.ndlm(`IMPORT @in.txt { RECORD { CSVFORMAT(FIELDNAMESINFILE:YES) } ${table} { id id } }`);
  assert.match((await into("v")).stderr, /Cannot use v: it is a view/);
  assert.match((await into("t")).stderr, /It has id;name[^]*Check DELIMITER/);
});
