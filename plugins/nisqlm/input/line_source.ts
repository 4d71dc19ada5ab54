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
