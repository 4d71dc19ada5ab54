// The reader speaks of files. A source's rows have no lines, and no encoding to name.
import type { RecordBlock } from "../records/record_block.ts";

/** Gives a function that puts row numbers in place of the line numbers of successive blocks. */
export function rowNumbering(): (block: RecordBlock) => void {
  let row = 0;
  return ({ lines, count }) => {
    for (let record = 0; record < count; record++) lines[record] = ++row;
  };
}

/** The reason for a reject, without advice that only a file can follow. */
export function reasonForRow(reason: string): string {
  if (reason.startsWith("it holds a NUL")) {
    return "it holds a NUL character, which -z 1 turns into a space";
  }
  return /^byte \d+ of the record/.test(reason) ? "it is not valid Unicode text" : reason;
}
