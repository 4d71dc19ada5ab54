/** A value that cannot be written. The export turns it into an error that names row and column. */
export class CellFault extends Error {
  /** `row` counts within the batch. `reason` ends a sentence that starts with the value. */
  constructor(readonly row: number, readonly column: number, readonly reason: string) {
    super(reason);
  }
}
