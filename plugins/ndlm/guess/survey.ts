import { isUtf8 } from "node:buffer";
import { SandkitError, TEXT_TYPE } from "../../../core/mod.ts";
import { detectEncoding } from "../encodings/detect.ts";
import { nameOf } from "../import/inputs.ts";
import type { RecordBlock } from "../records/record_block.ts";
import { RecordReader } from "../records/record_reader.ts";
import type { Run } from "../run/run.ts";
import { ColumnProfile } from "./column_profile.ts";
import { codecWithDoubts, recordFormatFor } from "./file_layout.ts";
import type { GuessOptions } from "./options.ts";
import { readForeignText } from "./source_bytes.ts";
import type { Destination, Source } from "./sources.ts";
import { findHeaderAgain, keptRuns, lastLabel } from "./special_rows.ts";

/**
 * Profiles every record of the sources once, whether it meets the record in a scan of its own or
 * during a load. Files with different delimiters may spell values differently, so they are kept apart.
 */
export class Survey {
  /** Changes whenever the guess may have. */
  revision = 0;
  readonly #given: GuessOptions;
  readonly #byDelimiter = new Map<string, Map<Destination | number, ColumnProfile>>();
  /** How many records of each source have been profiled. */
  readonly #done = new Map<Source, number>();

  constructor(readonly sources: Source[], given: GuessOptions) {
    this.#given = given;
    for (const source of sources) this.profilesOf(source);
  }

  /** By field. */
  profilesOf({ layout, destinations }: Source): ColumnProfile[] {
    const { delimiter } = layout.dialect;
    const profiles = this.#byDelimiter.get(delimiter) ?? new Map();
    this.#byDelimiter.set(delimiter, profiles);
    return destinations.map((destination, field) => {
      const key = destination ?? field;
      if (!profiles.has(key)) {
        profiles.set(
          key,
          new ColumnProfile(this.#given, destination ? destination.type : TEXT_TYPE),
        );
      }
      return profiles.get(key);
    });
  }

  /** The profiles of all files with this delimiter. */
  profilesWith(delimiter: string): ColumnProfile[] {
    return [...this.#byDelimiter.get(delimiter)!.values()];
  }

  /** Reads on until the end, or for about `limit` bytes. Returns whether it reached the end. */
  async scan(run: Run, limit = Infinity): Promise<boolean> {
    let records = 0;
    for (const source of this.sources) {
      const { input, layout } = source;
      while (this.#done.get(source) !== Infinity) {
        const reader = await RecordReader.open(
          nameOf(input),
          input.open(),
          recordFormatFor(layout),
        );
        const take = this.follow(source, reader);
        let isReadable = true;
        try {
          for await (const block of reader.blocks()) {
            if (!(isReadable = take(block))) break;
            run.progress.update(records += block.count, 0);
            if ((limit -= block.ends[block.count - 1] - block.starts[0]) < 0) return false;
          }
        } finally {
          reader.close();
        }
        if (isReadable) this.#done.set(source, Infinity);
        else await settleEncoding(source);
      }
    }
    return true;
  }

  /**
   * Gives the function that takes a source's blocks, from its first. That returns false, and
   * takes nothing, at a block that calls the encoding into question.
   */
  follow(source: Source, { labels, name }: RecordReader): (block: RecordBlock) => boolean {
    const { layout } = source;
    if (labels.length > 0 && labels.length !== layout.labels.length) {
      throw new SandkitError(
        `Cannot read ${name}: its first records have ${labels.length} fields, where ` +
          `${layout.labels.length} were expected. Check --delimiter, --skip and --header.`,
      );
    }
    const profiles = this.profilesOf(source);
    let passed = 0;
    let revision = revisionOf(profiles);
    return (block) => {
      const from = Math.max(0, (this.#done.get(source) ?? 0) - passed);
      passed += block.count;
      if (from >= block.count) return true;
      if (layout.encodingIsOpen && hasInvalidText(block)) return false;
      for (const [start, end] of keptRuns(block, from, source.skips)) {
        for (let field = 0; field < profiles.length; field++) {
          profiles[field].take(block, field, start, end);
        }
        source.lastLabel = lastLabel(block, start, end) ?? source.lastLabel;
        if (layout.header) source.headerAgain ??= findHeaderAgain(block, start, end, layout.header);
      }
      this.#done.set(source, passed);
      const before = revision;
      revision = revisionOf(profiles);
      this.revision += revision - before;
      return true;
    };
  }
}

function revisionOf(profiles: ColumnProfile[]): number {
  return profiles.reduce((sum, { revision }) => sum + revision, 0);
}

function hasInvalidText(block: RecordBlock): boolean {
  for (let record = 0; record < block.count; record++) {
    if (!block.problemOf(record)) continue;
    if (!isUtf8(block.window.bytes.subarray(block.starts[record], block.ends[record]))) return true;
  }
  return false;
}

async function settleEncoding({ input, layout }: Source): Promise<void> {
  const detection = await detectEncoding(await readForeignText(input));
  layout.doubts = layout.doubts.filter((doubt) => !doubt.includes("--encoding"));
  layout.codec = codecWithDoubts(detection, layout.doubts);
  layout.encodingIsOpen = false;
}
