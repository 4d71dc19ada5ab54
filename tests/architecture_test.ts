// The rules of the layout, checked on the module graph that Deno itself resolves.
import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { ROOT } from "./support/sandkit.ts";

const rootUrl = pathToFileURL(ROOT).href;
const sources = globSync("{core,plugins}/**/*.ts", { cwd: ROOT });
const pluginEntries = globSync("plugins/*/mod.ts", { cwd: ROOT });
const imports = await importsOfEverySource();

/** Each import as `{ from, to, eager }`. Types and `import()` are not eager. */
async function importsOfEverySource() {
  const entry = Deno.makeTempFileSync({ suffix: ".ts" });
  Deno.writeTextFileSync(entry, sources.map((file) => `import "${rootUrl}${file}";`).join("\n"));
  const args = ["info", "--json", "--config", "deno.json", entry];
  const { stdout } = await new Deno.Command(Deno.execPath(), { args, cwd: ROOT }).output();
  Deno.removeSync(entry);
  const { modules } = JSON.parse(new TextDecoder().decode(stdout));
  return modules.filter(({ specifier }) => specifier.startsWith(rootUrl)).flatMap((module) =>
    (module.dependencies ?? []).map(({ specifier, code, type, isDynamic }) => ({
      from: module.specifier.replace(rootUrl, ""),
      to: ((code ?? type).specifier ?? specifier).replace(rootUrl, ""),
      eager: Boolean(code) && !isDynamic,
    }))
  );
}

const isPackage = (name) => /^(npm|node):/.test(name);
const folderOf = (file) => /^(core|plugins\/[^/]+)\//.exec(file)?.[1];

Deno.test("the core imports no plugin", () => {
  const ofCore = imports.filter(({ from }) => folderOf(from) === "core");
  assert.ok(ofCore.length > 10);
  assert.deepEqual(ofCore.filter(({ to }) => !isPackage(to) && folderOf(to) !== "core"), []);
});

Deno.test("a plugin imports only core/mod.ts, packages and its own files", () => {
  const ofPlugins = imports.filter(({ from }) => from.startsWith("plugins/"));
  const isAllowed = ({ from, to }) =>
    isPackage(to) || to === "core/mod.ts" || folderOf(to) === folderOf(from);
  assert.ok(ofPlugins.length > 10);
  assert.deepEqual(ofPlugins.filter((entry) => !isAllowed(entry)), []);
});

Deno.test("registering a plugin loads no package and little code", () => {
  assert.ok(pluginEntries.length >= 4);
  for (const entry of pluginEntries) {
    const loaded = new Set([entry]);
    for (const file of loaded) {
      for (const { from, to, eager } of imports) {
        if (from === file && eager && to !== "core/mod.ts") loaded.add(to);
      }
    }
    assert.deepEqual([...loaded].filter(isPackage), [], entry);
    const bytes = [...loaded].reduce((sum, file) => sum + Deno.statSync(ROOT + file).size, 0);
    assert.ok(bytes < 20_000, `${entry} loads ${[...loaded].join(", ")}`);
  }
});

Deno.test("no source file is longer than 400 lines", () => {
  const linesOf = (file) => Deno.readTextFileSync(ROOT + file).trimEnd().split("\n").length;
  assert.deepEqual(sources.filter((file) => linesOf(file) > 400), []);
});
