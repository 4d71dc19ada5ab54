/** Past about this many columns, a batch has fewer rows than one of the engine's row groups. */
const MOST_NARROW_COLUMNS = 48;

export function isWide(columns: number): boolean {
  return columns > MOST_NARROW_COLUMNS;
}

/**
 * The query that hands a feed's view to an INSERT. The engine stores each batch apart, and copies
 * those short of a row group together again, which takes half as long again. A union with an empty
 * source that numbers no batches makes it append on one thread instead.
 */
export function rowsOf(view: string, columns: number): string {
  const all = `SELECT * FROM ${view}`;
  if (!isWide(columns)) return all;
  return `${all} UNION ALL SELECT ${Array(columns).fill("NULL").join(", ")} FROM range(0)`;
}
