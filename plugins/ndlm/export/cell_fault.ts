/** A value that cannot be written. The export adds its row and column to the message. */
export class CellFault extends Error {
  /** `row` counts within the batch. `reason` ends a sentence that starts with the value. */
  constructor(readonly row: number, readonly column: number, readonly reason: string) {
    super(reason);
  }
}
