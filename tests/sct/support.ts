import assert from "node:assert/strict";
import { parquetMetadata, parquetReadObjects } from "hyparquet";
import { compressors } from "hyparquet-compressors";

/** An archive as hyparquet sees it, which shares no code with the engine. */
export async function readIndependently(box, name) {
  const file = box.readBytes(name).buffer;
  const metadata = parquetMetadata(file);
  const values = Object.fromEntries(metadata.key_value_metadata.map((p) => [p.key, p.value]));
  const objects = await parquetReadObjects({ file, compressors, utf8: false });
  const { columns } = JSON.parse(values["sandkit.sct.table"]);
  const rows = objects.map((object) => columns.map(({ name }) => object[name]));
  return { metadata, values, columns, rows };
}

export async function rowsIn(box, name) {
  return (await readIndependently(box, name)).rows;
}

/** A script that archives whole tables, each to its name plus `.sct`. */
export function exportOf(...tables) {
  return tables.map((t) => `SCTEXPORT @${t}.sct { TABLE:${t} SELECT * FROM ${t}; }`).join("\n");
}

/** Runs a script and insists on an exit code. */
export async function expect(code, box, script, flags = []) {
  const result = await box.ndlm(script, flags);
  assert.equal(result.code, code, result.stderr);
  return result;
}

/** Names that are or could become an archive, drafts included. */
export function archivesAndDrafts(box) {
  const names = Array.from(Deno.readDirSync(box.dir), ({ name }) => name);
  return names.filter((name) => /sct|tmp|part/.test(name)).sort();
}
