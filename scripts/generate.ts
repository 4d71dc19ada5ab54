// Turns every X.peggy into the ES module X.gen.js beside it. A first line such as
// `// start: A, B` names start rules besides the grammar's first one.
import { globSync } from "node:fs";
import { join } from "node:path";
import peggy from "peggy";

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

for (const name of globSync("{core,plugins}/**/*.peggy", { cwd: ROOT })) {
  const text = Deno.readTextFileSync(join(ROOT, name));
  const target = join(ROOT, name.replace(/\.peggy$/, ".gen.js"));
  // Renamed into place, so that a program that is starting never sees half a parser.
  const draft = `${target}.${Deno.pid}.gen.js`;
  try {
    Deno.writeTextFileSync(draft, parserSource(text, name));
    Deno.renameSync(draft, target);
  } catch (error) {
    const isGrammarFault = error instanceof peggy.GrammarError ||
      error instanceof peggy.parser.SyntaxError;
    if (!isGrammarFault) throw error;
    console.error(error.format([{ source: name, text }]));
    Deno.exitCode = 1;
  }
}
