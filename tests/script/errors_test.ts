import assert from "node:assert/strict";
import { errorOf, importing, parseOne } from "./support.ts";

Deno.test("an error shows its place and line", () => {
  assert.equal(
    errorOf("IMPORT @x {\r\n\tTRIM:NOO t { a a } }"),
    "job.ndl:2:7: Expected YES or NO, but found NOO. Did you mean NO?\n   TRIM:NOO t { a a } }\n        ^",
  );
  assert.ok(errorOf(importing("", `a '${"x".repeat(9000)}' ) ${"y ".repeat(9000)}`)).length < 400);
});

Deno.test("faults get their own wording", () => {
  const cases = [
    ["", /Expected IMPORT.*end of the file/],
    ["IMPROT @x {}", /Did you mean IMPORT\?/],
    ["IMPORT { t { a a } }", /Expected @file/],
    ["IMPORT |256 { t { a a } }", /0 to 255/],
    ["EXPORT @a @b {}", /one place/],
    ["EXPORT @a { RECORD { a 1 } SELECT 1 }", /no ; at its end/],
    ["EXPORT @a { RECROD { a 1 } }", /Did you mean RECORD\?/],
    ["EXPORT @a { SELECT 1; }", /needs a RECORD/],
    ["ODBCIMPORT { IGNORE 5 }", /IGNORE is not available in ODBCIMPORT/],
    ["ODBCIMPORT { DSNSTR {a=b} DSNFILE @f }", /given twice/],
    ["EXECSQL @a { SQL { DROP TABLE t; } }", /UPDATE or DELETE/],
    [importing("RECROD { a *, }"), /Did you mean RECORD\?/],
    [importing("VARS { n 1 }"), /Did you mean VAR\?/],
    [importing("ENCODNG:utf8"), /Did you mean ENCODING\?/],
    [importing("TRIM:NO trim:YES"), /TRIM is given twice/],
    [importing("-s 1 -s 2"), /-s is given twice/],
    [importing("-x"), /Expected a flag/],
    [importing("LIBRARY @f.dll"), /C libraries.*LIBRARY @file.ts/],
    [importing("RECORD { a 5 PIC S9(3)V99 }"), /PIC.*TODECIMAL/],
    [importing("RECORD { a PIC 9(3) }"), /PIC.*TODECIMAL/],
    [importing("RECORD { a *, a *, }"), /field a is given twice/],
    [importing("RECORD { a CHAR(10) }"), /Expected a space and a format/],
    [importing("RECORD { a *, NULIF a == 1 }"), /Did you mean NULLIF\?/],
    [importing("RECORD { a *\\q }"), /Unknown escape/],
    [importing("RECORD { a (0:4) }"), /count from 1/],
    [importing("RECORD { CSVFORMAT(DELIMETER:';') }"), /Did you mean DELIMITER\?/],
    [importing("RECORD { CSVFORMAT(QUOTE:'ab') }"), /one ASCII character/],
    [importing("SKIPIF { a == 1 AND b == 2 }"), /AND as &&/],
    [importing("SKIPIF a = 1"), /compares with ==/],
    [importing("/* open"), /never closed/],
    [importing("", "a 'open"), /:2:8: This ' is never closed/],
    [importing("", "a a, b b"), /no comma/],
    [importing("", "a x %y"), /space after the %/],
    [importing("", "a 1st"), /after the number/],
    [importing("", "a 1 a 2"), /column a is given twice/],
  ];
  for (const [script, wanted] of cases) assert.match(errorOf(script), wanted);
});

Deno.test("no error shows a password", () => {
  for (
    const dsn of [
      "PWD=hunter2",
      "Password = {x;hunter2}",
      "PWD=ab}hunter2",
      "PWD={hunter2",
      "pwd=a hunter2",
    ]
  ) {
    for (
      const script of [`ODBCIMPORT { DSNSTR {${dsn}} oops }`, `ODBCIMPORT { DSNSRT {${dsn}} }`]
    ) {
      assert.doesNotMatch(errorOf(script), /hunter2/);
    }
  }
});

Deno.test("limits are refused by name, and what is just inside them parses", () => {
  const shapes = [
    (n) => "(".repeat(n) + "1" + ")".repeat(n),
    (n) => "f(".repeat(n) + "1" + ")".repeat(n),
    (n) => "!".repeat(n) + "1",
    (n) => "1" + "+1".repeat(n),
    (n) => "1?1:".repeat(n) + "1",
  ];
  for (const shape of shapes) {
    assert.equal(parseOne(importing("", `a ${shape(256)}`)).map.length, 1);
    for (const n of [257, 500_000]) {
      assert.match(errorOf(importing("", `a ${shape(n)}`)), /256 deep/);
    }
  }
  const record = (n) =>
    importing(`RECORD { ${Array.from({ length: n }, (_, i) => `f${i} *,`).join(" ")} }`);
  assert.equal(parseOne(record(4096)).record.fields.length, 4096);
  assert.match(errorOf(record(4097)), /4,096 fields/);
  assert.match(errorOf(" ".repeat((16 << 20) + 1)), /16 MB/);
});
