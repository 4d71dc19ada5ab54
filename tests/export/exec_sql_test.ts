import assert from "node:assert/strict";
import { test } from "../support/sandkit.ts";

const STOCK = `CREATE TABLE stock (id INT PRIMARY KEY, name VARCHAR(8) NOT NULL,
  qty INT CHECK (qty >= 0)); INSERT INTO stock VALUES (1, 'bolt', 10), (2, 'nut', 20)`;
const UPSERT = `EXECSQL @in.txt { RECORD { id *| name *| qty *\\n NULLIF qty == 'n/a' }
  UPSERT { UPDATE stock SET qty = qty + :qty WHERE id = :id; }
  ELSE { INSERT INTO stock VALUES (:id, :name, :qty); } }`;

test("records apply in file order, and misfits go to .BAD unbent", async (box) => {
  await box.sql(STOCK);
  const bad = "1.5|x|1\n4||1\n2|x|0.5\n5|far too long|1\n6|x\n";
  box.write("in.txt", `1||5\n3|'); --|1\n${bad}3|x|2\n7|new|n/a\n`);
  const before = await box.rows("FROM stock");
  const dry = await box.ndlm(UPSERT, ["--dry-run"]);
  assert.equal(dry.report.read, 9, dry.stderr);
  assert.deepEqual(await box.rows("FROM stock"), before);

  const { code, stderr, report } = await box.ndlm(UPSERT);
  assert.equal(code, 7, stderr);
  assert.deepEqual([report.read, report.loaded, report.rejected], [9, 4, 5]);
  assert.match(stderr, /2 rows updated, 2 rows inserted; 0 records matched nothing/);
  assert.match(box.read("log.ndl"), /line 4: field name is missing, and column name is NOT NULL/);
  assert.equal(box.read("in.txt.BAD"), bad);
  assert.deepEqual(await box.rows("FROM stock ORDER BY id"), [
    [1, "bolt", 15],
    [2, "nut", 20],
    [3, "'); --", 3],
    [7, "new", null],
  ]);
});

test("a broken constraint rolls everything back and names the record", async (box) => {
  await box.sql(STOCK);
  box.write("in.txt", "1||5\nbad\n\n2||-21\n1||5\n");
  const { code, stderr } = await box.ndlm(UPSERT, ["-c"]);
  assert.equal(code, 6);
  assert.match(stderr, /in\.txt, line 4: .*CHECK/);
  assert.deepEqual(await box.rows("SELECT qty FROM stock"), [[10], [20]]);
});

test("placeholders get their types from where they stand", async (box) => {
  await box.sql(`CREATE TABLE t (id INT, n DECIMAL(6,2), s TEXT, d DATE, b BLOB, e ENUM('a', 'b'));
    INSERT INTO t (id, n) VALUES (1, 10), (2, 10), (3, 10)`);
  box.write(
    "in.csv",
    "id;by;the text;day;b;e\n1;1,5;x;29.02.2024;\\x00ff;b\n2;1;x;;;z\n9;1;y;;;a\n",
  );
  box.write("gone.txt", "2\n3\n4\n");
  const { code, stderr } = await box.ndlm(`
    EXECSQL @in.csv { DECIMALPOINT:',' DATEPIC:'dd.mm.yyyy'
      RECORD { CSVFORMAT(FIELDNAMESINFILE:YES DELIMITER:';') }
      SQL { UPDATE t SET n = n * :by, s = upper(:"the text") || ':id' /* :no */ || id::TEXT,
        d = coalesce(:day, d), b = :b, e = :e WHERE id = :ID::INT; }
      ALTERNATESQL { INSERT INTO t (n, id) SELECT :by, :id; } }
    EXECSQL @gone.txt { -s 1 RECORD { id * } SQL { DELETE FROM t WHERE id = :id RETURNING id; } }`);
  assert.equal(code, 7, stderr);
  assert.match(stderr, /line 3: field e: .z. is no ENUM/);
  assert.match(stderr, /1 row deleted; 1 record matched nothing/);
  assert.equal(
    await box.sql("FROM t ORDER BY id"),
    "id,n,s,d,b,e\n1,15.00,X:id1,2024-02-29,\\x00ff,b\n2,10.00,,,,\n9,1.00,,,,\n",
  );
});

test("a wrong statement is a located error", async (box) => {
  await box.sql(STOCK);
  box.write("in.txt", "1\n");
  const cases = [
    ["DELETE FROM stock WHERE id = :idd", /no field idd. Did you mean id/],
    ["DELETE FROM stok WHERE id = :id", /stok/],
    ["DELETE FROM stock WHERE id = $1 OR id = :id", /Write :label/],
    ["DELETE FROM stock WHERE id = abs(:id)", /CAST\(:id AS/],
  ];
  for (const [sql, message] of cases) {
    const { code, stderr } = await box.ndlm(`EXECSQL @in.txt { RECORD { id * } SQL { ${sql}; } }`);
    assert.equal(code, 1, stderr);
    assert.match(stderr, /job\.ndl/);
    assert.match(stderr, message);
  }
});
