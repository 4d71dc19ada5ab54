import assert from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import { test } from "../support/sandkit.ts";
import { onTerminal } from "../support/terminal.ts";

const script = (options = "") =>
  String.raw`IMPORT @in.txt { ${options} RECORD { id *, name *\n } t { id id  name name } }`;

async function prepare(box, data) {
  await box.sql("CREATE OR REPLACE TABLE t (id INTEGER, name VARCHAR)");
  box.write("in.txt", data);
  box.write("job.ndl", script());
}

const EFFECTS = [
  ["-i 4", "junk1,a\n", [[1, "a"]]],
  ["-l", "1,  a\n", [[1, "a"]]],
  ["-n N/A", "N/A,\n2,N/A\n", [[null, ""], [2, null]]],
  ["-o 0", "1,ÄB\n", [[1, "äb"]]],
  ["-o 1", "1,äß\n", [[1, "ÄSS"]]],
  ["-s 1 -p 2", "x,a\n2,b\n3,c\n4,d\n", [[2, "b"], [3, "c"]]],
  ["-z 0 -w", "1,a\tb\n2,c\n", [[2, "c"]]],
  ["-z 1", "1,\x7fa\0b\n", [[1, " a b"]]],
  ["-z 2", "1,a\x01\n", [[1, "a\x01"]]],
];

for (const [flags, data, rows] of EFFECTS) {
  test(`ndlm ${flags}`, async (box) => {
    await prepare(box, data);
    assert.equal((await box.ndlm(script(), flags.split(" "))).code, 0);
    assert.deepEqual(await box.rows("FROM t"), rows);
  });
}

test("flags may stand in the script, where the command line beats them", async (box) => {
  await prepare(box, "..1,a\n2,b\n3,c\n");
  box.write("job.ndl", script("-b IGNORE 2 -p 1 -o 1"));
  await box.ok(["ndlm", "-p", "2", "--db", box.db, "job.ndl"]);
  assert.deepEqual(await box.rows("FROM t"), [[1, "A"], [2, "B"]]);
});

test("ranges and conflicts are refused before anything runs", async (box) => {
  await prepare(box, "1,a\n");
  const refusals = {
    "": /Add -b/,
    "-k 1": /-k needs -b/,
    "-b -k 33": /0 to 32/,
    "-b -f 256001": /1 to 256000/,
    "-b -k 2 -f 1 2": /-f takes only/,
    "-b -m 1": /do not go with -b/,
    "-v 2": /-v needs -m/,
    "-b -o 2": /one of 0, 1/,
    "-b -z 3": /one of 0, 1, 2/,
    "-b -s x": /whole number/,
    "-b -y": /unknown option/,
  };
  await Promise.all(
    Object.entries(refusals).map(async ([flags, message]) => {
      const { code, stderr } = await box.run([
        "ndlm",
        ...flags.split(" ").filter(Boolean),
        "--db",
        box.db,
        "job.ndl",
      ]);
      assert.equal(code, 1, flags);
      assert.match(stderr, message);
    }),
  );
  assert.equal(box.exists("log.ndl"), false);
  assert.equal((await box.ndlm(script(), ["-k", "0", "-j", "99"])).code, 0);
  assert.match((await box.ok(["ndlm", "-k", "99", "-h", "nonsense"])).stdout, /-z <0\|1\|2>/);
});

test("-e, -d, -g and -w shape the log, the rejects and the exit code", async (box) => {
  await prepare(box, "1,a\n  é,b,c\n2,b\0\n");
  box.write("my.log", "earlier\n");
  const loud = await box.ndlm(script(), ["-e", "my.log", "-g"]);
  assert.equal(loud.code, 7);
  assert.match(loud.stderr, /rejected: in.txt, line 2/);
  assert.match(box.read("my.log"), /^earlier\n.*line 2/s);
  assert.equal(box.read("in.txt.BAD"), "|\n  é,b,c\n   |\n2,b\0\n");
  const quiet = await box.ndlm(script(), ["-e", "my.log", "-d", "-w"]);
  assert.deepEqual([quiet.code, quiet.report.rejected, box.exists("log.ndl")], [0, 2, false]);
  assert.doesNotMatch(quiet.stderr, /rejected: /);
  assert.doesNotMatch(box.read("my.log"), /earlier/);
});

test("-t times each batch, whose size -f sets", async (box) => {
  await prepare(box, "1,a\n".repeat(250));
  await box.ndlm(script(), ["-t", "times.txt", "-f", "1", "1"]);
  const labels = box.read("times.txt").trim().split("\n").map((line) =>
    line.replace(/\t\d+\.\d+$/, "")
  );
  assert.deepEqual(labels, ["113", "226", "250", "indexing starts", "indexing ends"]);
});

test("-r and -q match names with their case", async (box) => {
  await prepare(box, "1,a\n");
  for (
    const [flag, from, to] of [["-r", " t {", " T {"], ["-q", "{ id id", "{ ID id"], [
      "-r",
      "id id",
      "id Id",
    ]]
  ) {
    assert.equal((await box.ndlm(script().replace(from, to), [flag])).code, 1, to);
  }
  assert.equal((await box.ndlm(script(), ["-r"])).code, 0);
});

test("-s refuses to count over a broken record", async (box) => {
  await prepare(box, "1\n2,b\n");
  const { code, stderr } = await box.ndlm(script(), ["-s", "1"]);
  assert.equal(code, 6);
  assert.match(stderr, /line 1: the record has 1 field/);
});

test("--max-errors rolls back; with -c the log says where to resume", async (box) => {
  await prepare(box, "1,a\nx\n3,c\ny,d\n5,e\n");
  const strict = await box.ndlm(script(), ["--max-errors", "1"]);
  assert.deepEqual([strict.code, strict.report.loaded, await box.rows("FROM t")], [6, 0, []]);
  const kept = await box.ndlm(script(), ["-c", "--max-errors", "1"]);
  assert.deepEqual([kept.code, kept.report.loaded, kept.report.resumeAt], [6, 2, 4]);
  assert.match(box.read("log.ndl"), /-s 4/);
  assert.equal((await box.ndlm(script(), ["-c", "-s", "4"])).code, 0);
  assert.deepEqual(await box.rows("SELECT id FROM t"), [[1], [3], [5]]);
  assert.equal((await box.ndlm(script(), ["--max-errors", "2"])).code, 7);
});

test("--dry-run finds the rejects and leaves the database file untouched", async (box) => {
  await prepare(box, "1,a\nx,b\n");
  await box.sql(`DROP TABLE t; CREATE SEQUENCE s;
    CREATE TABLE t (n INTEGER DEFAULT nextval('s') PRIMARY KEY, id INTEGER, name VARCHAR);
    INSERT INTO t (id) VALUES (5), (6)`);
  const before = box.readBytes(box.db);
  const { code, report } = await box.ndlm(script(), ["--dry-run"]);
  assert.deepEqual([code, report.loaded, report.rejected, report.committed], [7, 1, 1, false]);
  assert.deepEqual(box.readBytes(box.db), before);
});

test("on a terminal, three records are previewed and the user decides", async (box) => {
  await prepare(box, "1,a\n2,\n3,c\n4,d\n");
  for (const [answer, code, rows] of [["n", 130, 0], ["y", 0, 4]]) {
    await onTerminal(box, ["ndlm", "--db", box.db, "job.ndl"], async (terminal) => {
      await terminal.see(
        /Record 1 .*\n +id +"1"\n +name +"a"\nRecord 2[^]*NULL\nRecord 3.*\n.*\n.*\nContinue/,
      );
      await terminal.press(answer, "Enter");
      await terminal.see(new RegExp(`exit ${code}$`));
    });
    assert.deepEqual(await box.rows("SELECT count(*) FROM t"), [[rows]]);
  }
});

test("-m asks after n errors, and -v asks again", async (box) => {
  await prepare(box, "1,a\n2,b\n3,c\n" + "x,d\n".repeat(9));
  await onTerminal(
    box,
    ["ndlm", "-m", "2", "-v", "3", "--db", box.db, "job.ndl"],
    async (terminal) => {
      for (
        const [question, answer] of [
          ["the load", "y"],
          ["2 records were rejected. Continue", "y"],
          ["5 records were rejected. Continue", "n"],
        ]
      ) {
        await terminal.see(new RegExp(`${question}\\? \\(y/n\\)$`));
        await terminal.press(answer, "Enter");
      }
      await terminal.see(/Nothing was committed[^]*exit 6$/);
    },
  );
  assert.deepEqual(await box.rows("FROM t"), []);
});

test("a terminal shows progress while a load runs", async (box) => {
  await prepare(box, "");
  box.write("job.ndl", script().replace("in.txt", "-"));
  await onTerminal(box, ["ndlm", "-b", "--db", box.db, "job.ndl"], async (terminal) => {
    await terminal.press("1,the first record", "Enter");
    while (!box.exists("log.ndl")) await delay(20);
    await delay(150);
    await terminal.press("2,b", "Enter");
    await terminal.see(/\d records +\d+\/s/);
    await terminal.press("C-d");
    await terminal.see(/2 read, 2 loaded[^]*exit 0$/);
  });
});
