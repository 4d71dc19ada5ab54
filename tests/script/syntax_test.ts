import assert from "node:assert/strict";
import { parseScriptText } from "../../plugins/ndlm/script/parse.ts";
import { importing, parseOne, SAMPLES, show } from "./support.ts";

const texts = (items) => items.map((item) => item.text);
const pairs = (map) => map.map(({ name, value }) => `${name.text}=${show(value)}`).join(" ");

Deno.test("an import takes every section and option in any order", () => {
  const script = parseOne(SAMPLES.import);
  assert.deepEqual(texts(script.inputs), ["stock-*.txt", "old stock.txt", "|7"]);
  assert.deepEqual(script.table, { schema: "store", name: "stock" });
  assert.equal(
    pairs(script.map),
    "item=UPPER[item] worth=%worth kind=((type == <x>) ? null : fileName)",
  );
  assert.equal(pairs(script.init), "total=0");
  assert.equal(pairs(script.variables), "worth=(count * 1.5e2) total=(%total + %worth)");
  assert.equal(
    script.types.map(({ type }) => type.text).join("|"),
    "DECIMAL(10,2)|DOUBLE PRECISION|TIMESTAMP(3) WITH TIME ZONE",
  );
  assert.deepEqual(script.skips.map((rule) => rule.file?.text), ["none.txt", undefined]);
  const [, { nullIf, missingIf }] = script.record.fields;
  assert.deepEqual([nullIf, missingIf].map(show), ["(type == <->)", "(type == <?>)"]);
  const { flags, libraries, sctFile, ...values } = script.options;
  assert.equal(
    flags.map((flag) => flag.value).join(" "),
    "-b -n,N/A -f,64,128 --dry-run --max-errors,5 -e,my log.txt",
  );
  assert.deepEqual(texts([...libraries, sctFile]), ["mine.ts", "s.sct"]);
  assert.deepEqual(Object.fromEntries(Object.entries(values).map(([k, v]) => [k, v.value])), {
    skipHeader: { delimiter: "\r\n", count: 2 },
    ignore: 3,
    encoding: "windows-1252",
    datePicture: "dd.mm.yy",
    decimalPoint: ",",
    trim: false,
    widths: "bytes",
    escape: "\\",
    emptyRows: "skip",
    recordLength: 80,
    load: true,
  });
});

Deno.test("ODBCIMPORT keeps its connection string and query as written", () => {
  const script = parseOne(SAMPLES.odbc);
  assert.match(script.dsn.text, /^DRIVER=\{Some.*D:\\data;\n.*\{se\}\}c;ret\};Port=\$\{PORT\}$/);
  assert.match(script.select.text, /^SELECT bin.*GROUP BY bin$/);
  assert.equal(pairs(script.map), "bin=BIN bin=COPY");
  const dsn = (text) => parseOne(`ODBCIMPORT{${text}SELECT 1;t{a a}}`).dsn;
  assert.deepEqual(dsn("DSNSTRING{Driver={x}}"), { kind: "string", text: "Driver={x}" });
  assert.deepEqual(dsn("DSNFILE @C:\\Dsn~1\\w.dsn\n"), { kind: "file", text: "C:\\Dsn~1\\w.dsn" });
});

Deno.test("EXPORT, EXECSQL and the SCT scripts", () => {
  const exported = parseOne(SAMPLES.export);
  assert.deepEqual(exported.record.csv, { header: true, delimiter: "\t", quote: "", escape: "" });
  assert.deepEqual(
    texts([exported.output, exported.select, exported.skips[0].file]),
    ["out.csv", "(SELECT {'a': 1})", "odd.txt"],
  );
  const { statement, alternate } = parseOne(SAMPLES.execSql);
  assert.equal(statement.text, "UPDATE t SET n = :n WHERE id = :id");
  assert.equal(alternate.text, "INSERT INTO t VALUES (:id, :n)");
  const { scripts } = parseScriptText(SAMPLES.sct, "job.ndl");
  assert.deepEqual(scripts.map((s) => `${s.kind} ${s.table.name}`), [
    "sctExport t",
    "sctImport my t",
  ]);
});

Deno.test("pairs and operators read as people intend", () => {
  const cases = {
    "a x  b %v": "a=x b=%v",
    "a x % y  b x%y  c x %2  d x % %v": "a=(x % y) b=(x % y) c=(x % 2) d=(x % %v)",
    "a x  b (y)  c -1  d !y  e f (1, 2)": "a=x b=y c=(-1) d=(!y) e=f[1, 2]",
    "a 1 - 2 - 3 * -4": "a=((1 - 2) - (3 * (-4)))",
    "a p || q && r != s <= t + u": "a=(p || (q && (r != (s <= (t + u)))))",
    "a p ? 1 : q ? .5 : 2.": "a=(p ? 1 : (q ? .5 : 2.))",
    "a 'it''s \\n' // note\n b DATE()": "a=<it's \\n> b=DATE[]",
    'date type  record "null"  größe 名前  "a""b" nullable':
      'date=type record=null größe=名前 a"b=nullable',
  };
  for (const [map, wanted] of Object.entries(cases)) {
    assert.equal(pairs(parseOne(importing("", map)).map), wanted);
  }
});

Deno.test("formats beside comments, quotes and braces", () => {
  const cases = {
    "a *, b 5}": "*, 5",
    "a */ b *-- c *// /* x */ d *\\r\\n}": "*/ *-- *// *\r\n",
    "a *\" b \"*\", c '*', d '*'\\n }": "*\" \"*\", '*', '*'\n",
    "a *} b {*} c *} }": "*} {*} *}",
    "a *'}{' b '<a>'*' ' c *\\x1f\\s\\\\ d *'}'\\n}": "*}{ <a>*  *\x1f \\ *}\n",
    "a (16:15) pic (1:2)| nullif *, type 10 }": "16:15 1:2| *, 10",
    "a *\\n} IGNORE 5": "*\n",
  };
  const spell = ({ format: { open, position, width, close } }) =>
    open + (position ? `${position}:` : "") + (width ?? "*") + close;
  for (const [record, wanted] of Object.entries(cases)) {
    assert.equal(
      parseOne(importing(`RECORD {${record}`)).record.fields.map(spell).join(" "),
      wanted,
    );
  }
  assert.equal(spell(parseOne("IMPORT @x{t{a a}RECORD{a *\\n}}").record.fields[0]), "*\n");
});

Deno.test("tables may be named like options, and RECORD may be absent", () => {
  for (const name of ["load", "values", "ignore", "sql", "table", "type.var", '"record"']) {
    const { table, record } = parseOne(`IMPORT @x { SKIPIF a > 1 ${name} { a a } }`);
    assert.equal(Object.values(table).join("."), name.replaceAll('"', ""));
    assert.equal(record, undefined);
  }
});
