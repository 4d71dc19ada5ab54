// Edits to the bundle that put off work until a command needs it. Deno sets up each
// node: module when it is first imported, and a few of them take longer than starting Deno.
// No edit changes what the code does, so one that stops matching costs only time.

/** Applies every edit to the code of one bundled file. */
export function tuneStartUp(code: string): string {
  return hideLazyImports(deferRequire(deferParserImports(code)));
}

function builtIn(name: string): string {
  return `globalThis.process.getBuiltinModule("${name}")`;
}

/** commander imports these for features that sandkit does not use. */
function deferParserImports(code: string): string {
  if (!code.includes('"commander.helpDisplayed"')) return code;
  return code.replace(
    /\bimport ([\w$]+) from "(node:(?:fs|child_process|process))";/g,
    (_, variable, name) =>
      `var ${variable}=new Proxy({},{get:(_,key)=>${builtIn(name)}[key],` +
      `set:(_,key,value)=>Reflect.set(${builtIn(name)},key,value)});`,
  );
}

/** The bundler gives CommonJS packages their `require` in a file that every other one imports. */
function deferRequire(code: string): string {
  return code.replace(
    /\bimport\s*\{\s*createRequire as (__deno_internal_createRequire)\s*\} from "node:module";/,
    `var $1=url=>name=>${builtIn("node:module")}.createRequire(url)(name);`,
  );
}

/** Before it runs anything, Deno reads every file that a literal `import()` names. */
function hideLazyImports(code: string): string {
  return code.replace(/\bimport\(("\.\/[\w.-]+\.js")\)/g, "import(String($1))");
}
