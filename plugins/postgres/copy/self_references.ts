import type { Refusal } from "../../../core/mod.ts";
import type { RowSearch } from "./row_search.ts";
import { Spool } from "./spool.ts";

/**
 * Inserts into a table that refers to itself, where a row's parent may come after it. Rows that
 * lack a parent get another pass for as long as a pass inserts anything. Closes `rows`.
 */
export async function insertInPasses(
  search: RowSearch,
  rows: Spool,
  selfReferences: Set<string>,
): Promise<Refusal[]> {
  const refusals: Refusal[] = [];
  let waiting = new Spool();
  try {
    // Keys are checked at the end of a statement, so one COPY takes sound rows in any order.
    for (let pass = 1; await search.attempt(bytesOf(rows), rows.count); pass++) {
      const orphans: Refusal[] = [];
      // Turning round settles a chain that is written child first in one pass.
      for (const page of rows.pages(pass > 2)) {
        await search.insert(page, (row, { reason, constraint }) => {
          const mayWait = selfReferences.has(constraint ?? "");
          (mayWait ? orphans : refusals).push({ row: page.numbers[row], reason });
          if (mayWait) waiting.addRow(page, row);
        });
      }
      if (waiting.count === rows.count) return inOrder(refusals.concat(orphans));
      rows.close();
      [rows, waiting] = [waiting, new Spool()];
    }
    return inOrder(refusals);
  } finally {
    rows.close();
    waiting.close();
  }
}

function* bytesOf(rows: Spool): Generator<Uint8Array> {
  for (const { bytes } of rows.pages()) yield bytes;
}

function inOrder(refusals: Refusal[]): Refusal[] {
  return refusals.sort((a, b) => a.row - b.row);
}
