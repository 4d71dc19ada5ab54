// Turns every X.peggy into the ES module X.gen.js beside it. A first line such as
// `// start: A, B` names start rules besides the grammar's first one. Also writes the types that
// `sandkit plugins types` prints.
import { globSync } from "node:fs";
import { join } from "node:path";
import peggy from "peggy";
import { apiTypes } from "./api_types.ts";

const ROOT = join(import.meta.dirname!, "..");

function parserSource(grammar: string, name: string): string {
  const options = { grammarSource: name, reservedWords: peggy.RESERVED_WORDS };
  const [{ name: firstRule }] = peggy.parser.parse(grammar, options).rules;
  const extraRules = /^\/\/\s*start:(.*)/.exec(grammar)?.[1].match(/\w+/g) ?? [];
  const source = peggy.generate(grammar, {
    output: "source",
    format: "es",
    grammarSource: name,
    allowedStartRules: [...new Set([firstRule, ...extraRules])],
  });
  return `// @ts-nocheck\n${source}`;
}

/** Renames the file into place, so that a program that is starting never sees half of it. */
function write(name: string, code: string): void {
  const draft = join(ROOT, `${name}.${Deno.pid}.gen.js`);
  Deno.writeTextFileSync(draft, code);
  Deno.renameSync(draft, join(ROOT, name));
}

for (const name of globSync("{core,plugins}/**/*.peggy", { cwd: ROOT })) {
  const text = Deno.readTextFileSync(join(ROOT, name));
  try {
    write(name.replace(/\.peggy$/, ".gen.js"), parserSource(text, name));
  } catch (error) {
    const isGrammarFault = error instanceof peggy.GrammarError ||
      error instanceof peggy.parser.SyntaxError;
    if (!isGrammarFault) throw error;
    console.error(error.format([{ source: name, text }]));
    Deno.exitCode = 1;
  }
}

write("plugins/plugins/api_types.gen.js", `export default ${JSON.stringify(await apiTypes())};\n`);
