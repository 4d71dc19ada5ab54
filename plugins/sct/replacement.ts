// Guards the files that an archive would replace by a slip, most often a shell's wildcard whose
// first match lands where the output belongs.
import { resolve } from "node:path";
import { type Context, usageError } from "../../core/mod.ts";
import { type ArchiveFile, openArchive } from "./archive_file.ts";

/** A file that is named like an archive may be replaced even if it is damaged. */
export async function refuseOtherFile(path: string, { signal }: Context): Promise<void> {
  const info = await Deno.stat(path).catch(() => undefined);
  if (!info || info.isFile && (info.size === 0 || /\.sct$/i.test(path))) return;
  const isArchive = info.isFile &&
    await openArchive(path, { verify: false, signal }).then(() => true, () => false);
  if (isArchive) return;
  throw usageError(`Cannot replace ${path}: it is not an archive. Remove it, or name another.`);
}

/** Refuses an `out` that is one more of the series of `inputs`, as its own rows would be lost. */
export async function refuseSibling(out: string, inputs: ArchiveFile[]): Promise<void> {
  const real = await Deno.realPath(out).catch(() => undefined);
  if (!real || inputs.some(({ path }) => Deno.realPathSync(path) === real)) return;
  const series = (path: string) => resolve(path).replace(/\d+/g, "0");
  const sibling = inputs.find(({ path }) => series(path) === series(out));
  if (!sibling) return;
  throw usageError(
    `Cannot replace ${out}: it is numbered like ${sibling.path} but is not an input, so its rows ` +
      "would be lost. Name the output first, as in `sct compact all.sct IN...`, or remove it.",
  );
}
