// Input that has no end, or that nests without end, gets the product's own refusal.
import assert from "node:assert/strict";
import { test } from "../support/sandkit.ts";

async function refused(box, args, pattern) {
  const { code, stderr } = await box.run(args);
  assert.notEqual(code, 0);
  assert.match(stderr, pattern);
}

test("a settings file with no end is refused at its limit", async (box) => {
  box.write("x", "");
  const options = "SCTFILE:@a.sct DDLFILE:@/dev/zero LOAD:NO";
  box.write("job.ndl", `IMPORT @x { ${options} RECORD { a *\\n } t { a a } }`);
  await refused(box, ["ndlm", "-b", "job.ndl"], /DDLFILE.*limit of 16 MB/);
  const connection = "[CONNECTION c]\nSSL=1\nSSLCert=/dev/zero\nSSLKey=/dev/zero\n";
  box.write("nucleus.ini", `${connection}[DATABASE d]\nDatabasePath=.\n`);
  await refused(box, ["nserv", "c", "d"], /SSLCert.*limit of 1 MB/);
  Deno.removeSync(box.path("nucleus.ini"));
  Deno.symlinkSync("/dev/zero", box.path("nucleus.ini"));
  await refused(box, ["nserv", "c", "d"], /nucleus\.ini.*limit of 1 MB/);
});

test("load refuses a stream with no line end before it fills the disk", async (box) => {
  await refused(box, ["load", "/dev/zero", "--db", box.db], /line is longer than the limit of 64/);
});

test("a nucleus.ini may have as many sections as fit", async (box) => {
  const sections = Array.from({ length: 90_000 }, (_, index) => `[A ${index}]\n`);
  box.write(
    "nucleus.ini",
    `[CONNECTION c]\n[DATABASE d]\n${sections.join("")}[database D]\nRunMode=x`,
  );
  await refused(box, ["nserv", "c", "d"], /line 90004: RunMode must be/);
});

test("comments in sandkit's own statements nest to any depth", async (box) => {
  const comment = `${"/* ".repeat(100_000)}${"*/ ".repeat(100_000)}`;
  await box.sql(
    `CREATE AUTHORIZATION ${comment} ann /**/; DROP /* a /* b */ c */ AUTHORIZATION ann`,
  );
  const { stderr } = await box.run(["sql", "--db", box.db], { stdin: `GRANT ${comment} x` });
  assert.match(stderr, /Syntax error in GRANT/);
});
