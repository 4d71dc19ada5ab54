import { SandkitError, usageError } from "../../core/mod.ts";

const HIGHEST_NUMBER = 255;

/** The path of the FIFO that `|7` or `|path` stands for. */
export function fifoPathOf(location: string): string {
  if (Deno.build.os === "windows") throw usageError("Named pipes are not supported on Windows.");
  const name = location.slice(1);
  if (!/^\d*$/.test(name)) return name;
  if (name === "" || Number(name) > HIGHEST_NUMBER) {
    throw usageError(`There is no pipe ${location}. Give |0 to |${HIGHEST_NUMBER}, or |path.`);
  }
  return `${numberedFolder()}/${Number(name)}`;
}

function numberedFolder(): string {
  const chosen = Deno.env.get("SANDKIT_PIPE_DIR");
  // Not TMPDIR or XDG_RUNTIME_DIR: a cron job and a login must find the same pipes.
  if (!chosen) return privateFolder(`/tmp/sandkit-pipes-${Deno.uid()}`);
  Deno.mkdirSync(chosen, { recursive: true, mode: 0o700 });
  return chosen;
}

/** Makes a folder that only this user can enter, and refuses an existing one that is not so. */
export function privateFolder(path: string): string {
  if (!existsAs(path)) Deno.mkdirSync(path, { recursive: true, mode: 0o700 });
  const { isDirectory, uid, mode } = Deno.lstatSync(path);
  if (isDirectory && uid === Deno.uid() && (mode! & 0o077) === 0) return path;
  throw new SandkitError(
    `Cannot keep pipes in ${path}: it must be a folder of your own with mode 700. ` +
      "Remove it, or name another folder in SANDKIT_PIPE_DIR.",
  );
}

/** What is at `path`, if anything. */
export function existsAs(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
  }
}
