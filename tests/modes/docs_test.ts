import assert from "node:assert/strict";
import { freePort } from "../support/postgres.ts";
import { ROOT, SANDKIT, test } from "../support/sandkit.ts";

test("the examples of docs/modes.md", async (box) => {
  const page = Deno.readTextFileSync(`${ROOT}/docs/modes.md`).replaceAll("5001", freePort());
  const blocks = (kind) =>
    [...page.matchAll(new RegExp(`^\`\`\`${kind} by=.*\n([^]*?)^\`\`\`$`, "gm"))]
      .map(([, text]) => text).join("");
  box.write("nucleus.ini", blocks("ini"));
  const commands = `sandkit() { '${SANDKIT.join("' '")}' "$@"; }; nserv() { sandkit nserv "$@"; }`;
  // timeout makes a process group of its own, so a failure ends the script's servers and no more.
  const script = `trap 'kill 0' ERR; ${commands}\n${blocks("sh")}`;
  const options = { args: ["300", "bash", "-c", script], cwd: box.dir };
  const { success, stdout, stderr } = await new Deno.Command("timeout", options).output();
  assert.ok(success, new TextDecoder().decode(stderr));
  const steady = (text) => text.replace(/ +([\d.]+ K?B +[\d-]+ [\d:]+|(?=Size))/g, " ");
  assert.equal(steady(new TextDecoder().decode(stdout)), steady(blocks("text")));
});
