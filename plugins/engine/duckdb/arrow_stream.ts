import { type Batch, type ColumnType, storageOf } from "../../../core/mod.ts";
import { ARRAY, SCHEMA, STREAM } from "./arrow_layout.ts";
import { addressOf, cString, type Handle, words, wordsAt } from "./c_api.ts";

const NULLABLE = 2n;
const UNKNOWN_NULL_COUNT = BigInt.asUintN(64, -1n);
const EINVAL = 22;

/** Streams and lent batches, by the number in their struct's `private_data`. */
const streams = new Map<bigint, ArrowStream>();
const loans = new Map<bigint, { stream: ArrowStream; batch: Batch; memory: Memory }>();
let lastId = 0n;

/**
 * A transaction can hold on to the view of a stream after its load, so the struct that the view
 * points to is reused and never freed.
 */
const spareStructs: BigUint64Array[] = [];

// The engine's threads call these, and wait while they run on the main thread.
const PAIR = { parameters: ["u64", "u64"], result: "i32" } as const;
const ONE = { parameters: ["u64"], result: "void" } as const;
const streamAt = (address: Handle) =>
  streams.get(wordsAt(address, STREAM.size)[STREAM.privateData]);
const callbacks = {
  getSchema: new Deno.UnsafeCallback(PAIR, (at, out) => streamAt(at)?.writeSchema(out) ?? EINVAL),
  getNext: new Deno.UnsafeCallback(PAIR, (at, out) => streamAt(at)?.writeNext(out) ?? EINVAL),
  getLastError: new Deno.UnsafeCallback({ ...ONE, result: "u64" }, () => addressOf(ENDED)),
  releaseNothing: new Deno.UnsafeCallback(ONE, () => {}),
  releaseArray: new Deno.UnsafeCallback(ONE, (at) => {
    const array = wordsAt(at, ARRAY.size);
    array[ARRAY.release] = 0n;
    endLoan(array[ARRAY.privateData]);
  }),
};
const ENDED = cString("The load has ended.");
const callback = (name: keyof typeof callbacks) =>
  Deno.UnsafePointer.value(callbacks[name].pointer);

function endLoan(id: bigint): void {
  const loan = loans.get(id);
  loans.delete(id);
  loan?.batch.release?.();
}

/** Keeps arrays alive while native code has their addresses. */
class Memory {
  readonly #held: ArrayBufferView[] = [];

  hold(view: ArrayBufferView | undefined): Handle {
    if (!view) return 0n;
    // An empty array has no address.
    this.#held.push(view.byteLength > 0 ? view : words());
    return addressOf(this.#held.at(-1)!);
  }

  list(addresses: Handle[]): Handle {
    const list = words(addresses.length);
    list.set(addresses);
    return this.hold(list);
  }
}

/** Lends batches to the engine in place, as an Arrow C stream with the columns c0, c1, ... */
export class ArrowStream {
  readonly #id = ++lastId;
  readonly #struct = spareStructs.pop() ?? words(STREAM.size);
  readonly #memory = new Memory();
  readonly #schema: BigUint64Array;
  readonly #next: () => Batch | undefined;

  /** `next` gives the next batch, or nothing to end the scan. A later scan asks again. */
  constructor(types: ColumnType[], next: () => Batch | undefined) {
    this.#next = next;
    const fields = types.map((type, i) => this.#memory.hold(this.#field(formatOf(type), `c${i}`)));
    this.#schema = this.#field("+s", "", fields);
    this.#struct[STREAM.getSchema] = callback("getSchema");
    this.#struct[STREAM.getNext] = callback("getNext");
    this.#struct[STREAM.getLastError] = callback("getLastError");
    this.#struct[STREAM.release] = callback("releaseNothing");
    this.#struct[STREAM.privateData] = this.#id;
    streams.set(this.#id, this);
  }

  get address(): Handle {
    return addressOf(this.#struct);
  }

  writeSchema(out: Handle): number {
    wordsAt(out, SCHEMA.size).set(this.#schema);
    return 0;
  }

  writeNext(out: Handle): number {
    const target = wordsAt(out, ARRAY.size).fill(0n);
    const batch = this.#next();
    if (!batch) return 0;
    const memory = new Memory();
    const children = batch.vectors.map(({ type, validity, values, bytes }) => {
      const text = storageOf(type) === "bytes" ? [bytes ?? new Uint8Array()] : [];
      return memory.hold(arrowArray(memory, batch.rows, [validity, values, ...text]));
    });
    target.set(arrowArray(memory, batch.rows, [undefined], children));
    target[ARRAY.release] = callback("releaseArray");
    target[ARRAY.privateData] = ++lastId;
    loans.set(lastId, { stream: this, batch, memory });
    return 0;
  }

  /** Takes back every batch. No scan may be running. */
  close(): void {
    streams.delete(this.#id);
    spareStructs.push(this.#struct);
    for (const [id, loan] of loans) if (loan.stream === this) endLoan(id);
  }

  #field(format: string, name: string, children: Handle[] = []): BigUint64Array {
    const schema = words(SCHEMA.size);
    schema[SCHEMA.format] = this.#memory.hold(cString(format));
    schema[SCHEMA.name] = this.#memory.hold(cString(name));
    schema[SCHEMA.flags] = NULLABLE;
    schema[SCHEMA.childCount] = BigInt(children.length);
    schema[SCHEMA.children] = this.#memory.list(children);
    schema[SCHEMA.release] = callback("releaseNothing");
    return schema;
  }
}

function arrowArray(
  memory: Memory,
  rows: number,
  buffers: (ArrayBufferView | undefined)[],
  children: Handle[] = [],
): BigUint64Array {
  const array = words(ARRAY.size);
  array[ARRAY.length] = BigInt(rows);
  array[ARRAY.nullCount] = buffers[0] ? UNKNOWN_NULL_COUNT : 0n;
  array[ARRAY.bufferCount] = BigInt(buffers.length);
  array[ARRAY.buffers] = memory.list(buffers.map((buffer) => memory.hold(buffer)));
  array[ARRAY.childCount] = BigInt(children.length);
  array[ARRAY.children] = memory.list(children);
  array[ARRAY.release] = callback("releaseNothing");
  return array;
}

const FORMATS_BY_KIND: Partial<Record<ColumnType["kind"], string>> = {
  date: "tdD",
  time: "ttu",
  timestamp: "tsu:",
  timestamptz: "tsu:UTC",
  blob: "z",
};
const FORMATS_BY_STORAGE = { int32: "i", int64: "l", float64: "g", bytes: "u" };

function formatOf(type: ColumnType): string {
  const storage = storageOf(type);
  if (type.kind === "decimal" && storage === "int64") return `d:${type.precision},${type.scale},64`;
  return FORMATS_BY_KIND[type.kind] ?? FORMATS_BY_STORAGE[storage];
}
