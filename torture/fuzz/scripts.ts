// NDL++: each input is parsed, and each IMPORT in it is compiled and run on a few records.
import { parseColumnType } from "../../core/mod.ts";
import { parseScriptText } from "../../plugins/ndlm/script/parse.ts";
import { compile } from "./conversion.ts";
import { textMutator } from "./mutate.ts";
import { TYPES } from "./samples.ts";
import { type Attempt, judge } from "./target.ts";

const EXPRESSIONS = [
  "a == '1' || !(b < 2.5) && a != NULL ? -a * 3 / b % 2 : TODECIMAL(a) + 1e3",
  "UPPER(TRIM(a, 'x')) + LPAD(SUBSTR(b, 1, 2), 5, '0') + REPLACE(a, '1', E'\\t') + @@",
  "COALESCE(EXTRACTWORD(a, 2, '/'), RPAD(LOWER(b), 9), TOSTRING(LEN(a) - POS(a, b)))",
  "ROUND(POW(a, 2), 1) + MAX(ABS(b), FLOOR(SQRT(a)), CEIL(LN(b))) - ENFTONF('1.000,5')",
  "TOSTRING(TODATE('9/3/25', 'dd/mm/yy') + a, 'd mon yyyy') + TOTIMESTAMP(b) + DATE('yy')",
  "CMP(a, b, CASEINSENS) + MATCH(a, '^[0-9]') + ISNULL(b) + ISNUMERIC(a) + RECNO() + GENKEY(a, b)",
];

const SEEDS = [
  ...EXPRESSIONS.map((value) => `IMPORT @x { RECORD { a *, b *\\n } t { c ${value} d TOINT(a) } }`),
  `IMPORT @x @"y z" { SKIPHEADER('\\n', 1) IGNORE 2 DATEPIC:'dd.mm.yyyy' DECIMALPOINT:',' -n NULL
    RECORD { a "*", NULLIF a == '?' b *'}{' MISSINGIF b == '' e 3; } s."t" { c a "d d" b } }`,
  `IMPORT @x { ENCODING:cp037 TRIM:NO WIDTHS:BYTES RECORDLENGTH:6 -z 1 -o 0 /* fixed */
    RECORD { a (1:2) b (4:3) } t { c a d GENKEYCOL(c) } } -- end`,
  `IMPORT @x { ESCAPE:'\\' INIT { n 0 } TYPE { n DECIMAL(9,2) } VAR { n %n + a m b }
    RECORD { a *\\x2c b *\\r\\n } SKIPIF { a == 'END' @s.txt %m > 1 } t { c %n } }`,
  `IMPORT @x { EMPTYROWS:SKIP SCTFILE:@a.sct LOAD:NO
    RECORD { CSVFORMAT(FIELDNAMESINFILE:NO DELIMITER:',' QUOTE:'"' ESCAPE:'"') } t { c f1 } }`,
  "IMPORT @x { RECORD { a *, b *\\n } t {\n#INCLUDE @part.ndl\n} }",
  "EXPORT @x { RECORD { a 10 b *\\n } SELECT a, ';' FROM t; SKIPIF a == '0' }",
  "SCTIMPORT @*.sct { TABLE:s.t } SCTEXPORT @n.sct { TABLE:t SELECT * FROM t; }",
  "EXECSQL @x { RECORD { a *\\n } DELETE FROM t WHERE c = :a; }",
];

const RECORDS = new TextEncoder().encode("1,2\n-9223372036854775808,0.5\né😀,\n2024-02-29,1e9\n");

export function prepare(): Attempt {
  Deno.writeTextFileSync("part.ndl", "c a + b");
  const mutate = textMutator(SEEDS);
  return (random, notes) =>
    judge(notes, async () => {
      const text = mutate(random);
      notes.trying(text);
      const { source, scripts } = parseScriptText(text, "fuzz.ndl");
      for (const script of scripts) {
        if (script.kind !== "import" || !script.record) continue;
        const columns = script.map.map(({ name }) => (
          { name: name.text, type: parseColumnType(random.pick(TYPES)) }
        ));
        const { builder, convert } = await compile(script, source, columns);
        await convert([RECORDS], () => builder.take());
      }
    });
}
