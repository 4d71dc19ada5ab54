import assert from "node:assert/strict";
import { parseScriptText } from "../../plugins/ndlm/script/parse.ts";

/** The first script of `text`, without its offsets. */
export function parseOne(text) {
  const [script] = parseScriptText(text, "job.ndl").scripts;
  return JSON.parse(JSON.stringify(script, (key, value) => key === "at" ? undefined : value));
}

/** An IMPORT script around `sections`. */
export function importing(sections, map = "a a") {
  return `IMPORT @in.txt { ${sections}\n t { ${map} } }`;
}

/** The message of the located usage error that `action`, a function or a script, must raise. */
export function errorOf(action) {
  try {
    typeof action === "string" ? parseScriptText(action, "job.ndl") : action();
  } catch (error) {
    assert.equal(error.exitCode, 1, error.stack);
    assert.match(error.message, /^\S+:\d+:\d+: /);
    return error.message;
  }
  assert.fail(`No error from ${String(action).slice(0, 200)}`);
}

/** An expression with brackets around every operation. */
export function show(node) {
  switch (node.kind) {
    case "binary":
      return `(${show(node.left)} ${node.operator} ${show(node.right)})`;
    case "unary":
      return `(${node.operator}${show(node.operand)})`;
    case "conditional":
      return `(${show(node.condition)} ? ${show(node.then)} : ${show(node.otherwise)})`;
    case "call":
      return `${node.name}[${node.args.map(show).join(", ")}]`;
    case "variable":
      return `%${node.name}`;
    case "string":
      return `<${node.text}>`;
  }
  return node.text ?? node.name ?? node.kind;
}

export const SAMPLES = {
  import: String.raw`/* nightly */ import @stock-*.txt @"old stock.txt" |7{
    -b -n N/A -f 64 128 --dry-run --max-errors 5 -e "my log.txt" -- a comment
    store.stock { item UPPER(item) worth %worth kind type == 'x' ? NULL : @@ }
    SKIPHEADER('\r\n', 2) IGNORE 3 ENCODING:windows-1252 DATEPIC:'dd.mm.yy' DECIMALPOINT:','
    TRIM:no WIDTHS:BYTES ESCAPE:'\' EMPTYROWS:SKIP RECORDLENGTH:80 LOAD:YES SCTFILE:@s.sct
    LIBRARY @mine.ts
    INIT { total 0 } VAR { worth count * 1.5e2  total %total + %worth }
    TYPE { worth DECIMAL( 10, 2 ) total DOUBLE PRECISION seen TIMESTAMP(3) WITH TIME ZONE }
    RECORD { item "*", type 3 NULLIF type == '-' MISSINGIF type == '?' count (16:15)\n }
    SKIPIF { count < '1' @none.txt @@ == 'x' }
  }`,
  odbc: `-- from the warehouse
  ODBCIMPORT { DSNSTR {
      DRIVER={Some Driver (*.db)};Folder=D:\\data;
      UID=reader;PWD={se}}c;ret};Port=\${PORT}
    }
    SELECT bin, SUM(n) AS "n;", ';' AS s /* ; */ FROM w.bins GROUP BY bin; -- done
    w.totals { bin BIN bin COPY }
  }`,
  export: `EXPORT @out.csv{ RECORD { CSVFORMAT(FIELDNAMESINFILE:YES, DELIMITER:'\\t' QUOTE:'') }
    (SELECT {'a': 1}) ; SKIPIF a == 1 @odd.txt}`,
  execSql: `EXECSQL @in.txt { RECORD { id *, n *\\n } UPSERT { UPDATE t SET n = :n WHERE id = :id; }
    ELSE { INSERT INTO t VALUES (:id, :n); } }`,
  sct: `SCTEXPORT @a.sct { TABLE:s.t FROM s.t; } SCTIMPORT @a.sct @b.sct { TABLE : "my t" }`,
};
