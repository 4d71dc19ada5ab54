import { createHash } from "node:crypto";
import { type Output, SandkitError } from "../../core/mod.ts";
import { encodeManifest, KEYS, type Manifest } from "./manifest.ts";
import { encodeTail, FILE, keyValuesOf, MAGIC, moveRowGroup } from "./parquet_footer.ts";
import { readFooter, readRange, setKeyValues } from "./parquet_footer.ts";
import { decodeStruct, type Struct, Type } from "./thrift.ts";

/** Strings Parquet files of one schema into an archive, front to back, without decoding their data. */
export class PartJoiner {
  readonly #output: Output;
  readonly #hash = createHash("sha256");
  readonly #rowGroups: Struct[] = [];
  #metadata?: Struct;
  #length = 0;
  #rows = 0;

  constructor(output: Output) {
    this.#output = output;
  }

  async append(path: string): Promise<void> {
    using file = await Deno.open(path);
    const { metadata, start } = await readFooter(file, file.statSync().size);
    if (!this.#metadata) await this.#write(MAGIC);
    this.#metadata ??= metadata;
    this.#rows += metadata.get<number>(FILE.rows)!;
    for (const group of metadata.structs(FILE.rowGroups)) {
      moveRowGroup(group, this.#length - MAGIC.length);
      this.#rowGroups.push(group);
    }
    for await (const chunk of readRange(file, MAGIC.length, start)) await this.#write(chunk);
  }

  /** Writes the footer. There must have been a part, if only an empty one. */
  async seal(manifest: Manifest): Promise<void> {
    if (manifest.rows !== this.#rows) {
      throw new SandkitError(
        `The archive has ${this.#rows} of ${manifest.rows} rows. ` +
          "This is a fault in sandkit; please report it.",
      );
    }
    const metadata = this.#metadata!.set(FILE.rows, Type.i64, this.#rows);
    setKeyValues(metadata.setStructs(FILE.rowGroups, this.#rowGroups), encodeManifest(manifest));
    const tail = encodeTail(metadata);
    const place = keyValuesOf(decodeStruct(tail)).get(KEYS.checksum)!;
    new TextEncoder().encodeInto(this.#hash.update(tail).digest("hex"), place);
    await this.#output.write(tail);
  }

  #write(bytes: Uint8Array): Promise<void> {
    this.#hash.update(bytes);
    this.#length += bytes.length;
    return this.#output.write(bytes);
  }
}
