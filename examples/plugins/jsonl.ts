// A row source for JSON Lines: `jsonl:events.jsonl`. It streams the file twice, first to find every
// key and its type. A line that is not a JSON object fails the load, by its number.
import type { Column, ColumnType, Context, Plugin } from "./sandkit.d.ts";

const MAX_LINE = 64 << 20;
const MAX_KEYS = 4096;

/** Keeps a number as it was written, because a JavaScript number would round a large one. */
const { rawJSON, isRawJSON } = JSON as unknown as {
  rawJSON(text: string): unknown;
  isRawJSON(value: unknown): value is { rawJSON: string };
};

export default {
  name: "jsonl",
  setup(host) {
    host.addSource({
      scheme: "jsonl",
      async open(location, context) {
        if (context.query) throw new Error("JSON Lines takes no query.");
        const objects = () => objectsIn(location.replace(/^jsonl:(\/\/)?/i, ""), context);
        const columns = await columnsOf(objects());
        async function* rows() {
          for await (const object of objects()) {
            yield columns.map(({ name }) => cellOf(object.get(name)));
          }
        }
        return { columns, rows: rows() };
      },
    });
  },
} satisfies Plugin;

/** The built-in `file` transport brings wildcards, gzip and zip. */
async function* objectsIn(pattern: string, { registry, signal }: Context) {
  const files = registry.get("transport", "file");
  for (const { location, size } of await files.list!(pattern)) {
    if (size === undefined) throw new Error(`${location} can be read only once. Name a file.`);
    let number = 1;
    try {
      for await (const line of linesOf(await files.read(location, { signal }))) {
        if (line.trim()) yield parseObject(line);
        number++;
      }
    } catch (error) {
      signal.throwIfAborted();
      throw new Error(`${location}, line ${number}: ${(error as Error).message}`);
    }
  }
}

async function* linesOf(chunks: AsyncIterable<Uint8Array>) {
  const decoder = new TextDecoder("utf-8", { fatal: true });
  const decode = (bytes?: Uint8Array, stream = false) => {
    try {
      return decoder.decode(bytes, { stream });
    } catch {
      throw new Error("it is not UTF-8, as JSON Lines must be. Convert the file with iconv.");
    }
  };
  let line = "";
  for await (const chunk of chunks) {
    let start = 0;
    for (let end; (end = chunk.indexOf(0x0a, start)) >= 0; start = end + 1) {
      yield line + decode(chunk.subarray(start, end));
      line = "";
    }
    line += decode(chunk.subarray(start), true);
    if (line.length > MAX_LINE) throw new Error("it is longer than 64 MB.");
  }
  yield line + decode();
}

function parseObject(line: string): Map<string, unknown> {
  if (!line.trimStart().startsWith("{")) throw new Error("it is not a JSON object.");
  const exact = (_: string, value: unknown, context?: { source: string }) =>
    typeof value === "number" ? rawJSON(context!.source) : value;
  return new Map(Object.entries(JSON.parse(line, exact)));
}

/** An object or array becomes its JSON text. */
function cellOf(value: unknown): unknown {
  return typeof value === "object" && value !== null ? JSON.stringify(value) : value;
}

/** What the values of one key have been so far. */
interface Seen {
  kinds: Set<string>;
  /** The most digits before the point, and after it. */
  whole: number;
  scale: number;
}

async function columnsOf(objects: AsyncIterable<Map<string, unknown>>): Promise<Column[]> {
  const keys = new Map<string, Seen>();
  for await (const object of objects) {
    for (const [key, value] of object) {
      if (!keys.has(key)) keys.set(key, { kinds: new Set(), whole: 0, scale: 0 });
      if (value !== null) note(value, keys.get(key)!);
    }
    if (keys.size > MAX_KEYS) throw new Error(`it has more than ${MAX_KEYS} keys.`);
  }
  if (keys.size === 0) throw new Error("it has no keys to make columns from.");
  return [...keys].map(([name, seen]) => ({ name, type: typeOf(seen) }));
}

function note(value: unknown, seen: Seen): void {
  if (!isRawJSON(value)) return void seen.kinds.add(typeof value);
  const [, whole, fraction = "", exponent = "0"] = /(\d+)(?:\.(\d+))?(?:e(.+))?/i.exec(
    value.rawJSON,
  )!;
  seen.kinds.add("number");
  seen.whole = Math.max(seen.whole, whole.length + Number(exponent));
  seen.scale = Math.max(seen.scale, fraction.length - Number(exponent));
}

/** Numbers that no exact type can hold stay text. */
function typeOf({ kinds, whole, scale }: Seen): ColumnType {
  const only = (kind: string) => kinds.size === 1 && kinds.has(kind);
  if (only("boolean")) return { kind: "boolean", sql: "BOOLEAN" };
  if (!only("number") || whole + scale > 38) return { kind: "text", sql: "VARCHAR" };
  if (scale === 0 && whole <= 18) return { kind: "integer", sql: "BIGINT" };
  return { kind: "decimal", sql: `DECIMAL(${whole + scale <= 18 ? 18 : 38},${scale})` };
}
