import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { abortable, messageOf, SandkitError, say, type TransportOptions } from "../../core/mod.ts";

/** The location of standard input and standard output. */
export const STANDARD_STREAM = "-";
/** A shorter wait for the other end of a FIFO is not worth a message. */
const QUIET_MS = 1000;

/** Like `Deno.statSync`, but gives nothing when there is no such file. */
export function statIfPresent(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch (error) {
    const absent = error instanceof Deno.errors.NotFound ||
      error instanceof Deno.errors.NotADirectory ||
      Deno.build.os === "windows" && /[*?]/.test(path);
    if (!absent) throw error;
  }
}

/** The path for a location. A backslash separates folders, unless a file has it in its name. */
export function pathOf(location: string): string {
  if (/^file:\/\//i.test(location)) return fileURLToPath(location);
  if (!location.includes("\\") || statIfPresent(location)) return location;
  return location.replaceAll("\\", "/");
}

/** Splits `a.zip/in/b.csv` at the last part that exists, if that is a regular file. */
export function splitAtFile(path: string): { file: string; rest: string } | undefined {
  for (let file = path; file !== dirname(file); file = dirname(file)) {
    const info = statIfPresent(file);
    if (info) return info.isFile ? { file, rest: path.slice(file.length + 1) } : undefined;
  }
}

/** Opens a file. Opening a FIFO waits for its other end, so the wait can be cut short. */
export async function openFile(
  path: string,
  mode: Deno.OpenOptions,
  { signal, pipeTimeout }: TransportOptions,
): Promise<Deno.FsFile> {
  const opening = Deno.open(path, mode);
  const patience = new AbortController();
  const isFifo = statIfPresent(path)?.isFifo;
  const other = mode.write ? "reader" : "writer";
  const waiting = `Waiting for a ${other} on pipe ${path}. Ctrl+C stops.`;
  const notice = isFifo ? setTimeout(() => say(waiting), QUIET_MS) : undefined;
  const timer = pipeTimeout && isFifo
    ? setTimeout(
      () => patience.abort(new Error(`nothing opened its other end in ${pipeTimeout} seconds`)),
      Math.min(pipeTimeout * 1000, 2 ** 31 - 1),
    )
    : undefined;
  try {
    return await abortable(abortable(opening, patience.signal), signal);
  } catch (error) {
    opening.then((file) => file.close(), () => {});
    throw error;
  } finally {
    clearTimeout(notice);
    clearTimeout(timer);
  }
}

/** Puts the location in front of a fault. An error that is already for the user stays as it is. */
export function fileError(action: "read" | "write", location: string, error: unknown): Error {
  if (error instanceof SandkitError) return error;
  const stream = action === "read" ? "standard input" : "standard output";
  const place = location === STANDARD_STREAM ? stream : location;
  return new SandkitError(`Cannot ${action} ${place}: ${messageOf(error)}.`, { cause: error });
}
