import { usageError } from "../../../core/mod.ts";

/** The longest line or statement. A longer one is most likely a data file or an unclosed quote. */
export const MAX_STATEMENT_MB = 256;

/** Where the shell's input comes from: a script or a person. */
export interface LineSource {
  /**
   * The next line with its line end, or nothing at the end of the input.
   * `continued` tells that a statement is under way.
   */
  readLine(continued: boolean): Promise<string | undefined>;
}

/** Thrown by {@link LineSource.readLine} when the user abandons what they were typing. */
export class InputAbandoned extends Error {}

/** Checks an argument or a typed line, in which the runtime has already replaced invalid bytes. */
export function refuseReplacedBytes(text: string): string {
  if (!text.includes("\ufffd")) return text;
  throw usageError(
    "The SQL holds bytes that are not UTF-8, or the character U+FFFD that stands for them. " +
      "Switch the terminal to UTF-8, or write chr(65533) if you mean that character.",
  );
}
