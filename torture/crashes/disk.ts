import { Folder, type Program } from "../program.ts";

const MEGABYTES = 40;
const BLOCK = new Uint8Array(1 << 20);

function succeeds(program: string, ...args: string[]): boolean {
  try {
    return new Deno.Command(program, { args }).outputSync().success;
  } catch {
    return false;
  }
}

/** A place that can run out of room: a small tmpfs of our own, or else a limit on file size. */
export class Disk {
  readonly #folder = new Folder();
  readonly dir = this.#folder.dir;
  readonly #isMounted = !Deno.env.get("TORTURE_NO_MOUNT") &&
    succeeds("mount", "-t", "tmpfs", "-o", `size=${MEGABYTES}m,mode=700`, "tmpfs", this.dir);
  readonly method = this.#isMounted ? "ENOSPC on a tmpfs" : "a file-size limit";
  /** Past a file-size limit a write must fail, as on a full disk, and not kill the writer. */
  readonly through = this.#isMounted ? [] : ["sh", "-c", 'trap "" XFSZ; exec "$@"', "sh"];

  constructor() {
    addEventListener("unload", this.#remove);
  }

  /** Leaves `writer` about `room` bytes. */
  fill(writer: Program, room: number): void {
    if (!this.#isMounted) {
      const limited = succeeds("prlimit", `--pid=${writer.pid}`, `--fsize=${room}:`);
      if (!limited && !succeeds("prlimit", "--version")) throw new Error("There is no prlimit.");
      return;
    }
    using filler = Deno.createSync(this.#folder.path("filler"));
    let size = 0;
    try {
      while (size < MEGABYTES << 20) size += filler.writeSync(BLOCK);
    } catch {
      filler.truncateSync(Math.max(0, size - room));
    }
  }

  free(): void {
    this.#folder.write("filler", "");
  }

  readonly #remove = (): void => {
    removeEventListener("unload", this.#remove);
    if (this.#isMounted) succeeds("umount", "--lazy", this.dir);
    this.#folder[Symbol.dispose]();
  };

  [Symbol.dispose](): void {
    this.#remove();
  }
}
