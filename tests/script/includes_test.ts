import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { readScriptFile } from "../../plugins/ndlm/script/parse.ts";
import { test } from "../support/sandkit.ts";
import { errorOf, show } from "./support.ts";

const job = (lines) => `IMPORT @data/*.txt { t { a\n${lines}\n} }`;

test("includes nest, in the middle of a map entry, in any editor's encoding", (box) => {
  box.write(
    "job.ndl",
    job("  #include @parts\\one.inc // why\r\n/*\n#INCLUDE @gone.inc\n*/ b late"),
  );
  box.write("parts/one.inc", Buffer.from("\ufeff'é' +\r\n#INCLUDE @\"t wo.inc\"", "utf16le"));
  box.write("parts/t wo.inc", "\n x -- no line end");
  const { source, scripts: [{ map }] } = readScriptFile(box.path("job.ndl"));
  assert.equal(show(map[0].value), "(<é> + x)");
  assert.match(
    source.error(map[0].value.right, "No.").message,
    /t wo.inc:2:2: No.\n.*\n.*\n {2}included from .*one.inc:2:1\n {2}included from .*job.ndl:2:3$/,
  );
  assert.match(source.error(map[1].value, "No.").message, /job.ndl:5:6: No./);
});

test("missing files, cycles, deep nests and bombs are refused", (box) => {
  const refusal = (lines) => {
    box.write("job.ndl", job(lines));
    return errorOf(() => readScriptFile(box.path("job.ndl")));
  };
  assert.match(refusal("#INCLUDE @gone.inc"), /job.ndl:2:1: Cannot include gone.inc/);
  assert.match(refusal("x #INCLUDE @gone.inc"), /alone on its line/);
  box.write("loop.inc", "#INCLUDE @job.ndl");
  assert.match(refusal("#INCLUDE @loop.inc"), /loop.inc:1:1: .*cycle/);
  for (let n = 1; n <= 33; n++) {
    box.write(`deep${n}`, n === 1 ? "1" : `#INCLUDE @deep${n - 1}`);
    box.write(`bomb${n}`, n === 1 ? "" : `#INCLUDE @bomb${n - 1}\n`.repeat(9));
  }
  assert.match(refusal("#INCLUDE @deep33"), /32 deep/);
  assert.match(refusal("#INCLUDE @bomb30"), /16 MB/);
  box.write("job.ndl", job("#INCLUDE @deep32"));
  assert.equal(readScriptFile(box.path("job.ndl")).scripts[0].map[0].value.text, "1");
});
