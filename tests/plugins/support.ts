import assert from "node:assert/strict";

/** Writes NAME.ts, a plugin whose set-up is `body`, and returns the flag that loads it. */
export function plugin(box, name, body) {
  box.write(`${name}.ts`, `export default { name: "${name}", setup(host: any) { ${body} } };`);
  return ["--plugin", `${name}.ts`];
}

export function fails({ code, stderr }, wanted, pattern) {
  assert.match(stderr, pattern);
  assert.equal(code, wanted, stderr);
}
