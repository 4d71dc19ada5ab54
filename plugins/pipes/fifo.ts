// A FIFO through the C library. The runtime cannot make one, and opens one only by a blocking call
// that nothing can cancel.
import { existsAs } from "./paths.ts";

const isLinux = Deno.build.os === "linux";
const [O_RDONLY, O_WRONLY] = [0, 1];
const O_NONBLOCK = isLinux ? 0o4000 : 0x4;
const O_CLOEXEC = isLinux ? 0o2000000 : 0x1000000;
const [R_OK, W_OK] = [4, 2];
const [POLLIN, POLLOUT, POLLERR, POLLHUP] = [1, 4, 8, 16];
const [LINUX_F_SETPIPE_SZ, LINUX_FIONREAD] = [1031, 0x541b];

/** The most that Linux grants by default. Its usual 64 KB makes both ends wait far more often. */
export const PIPE_BYTES = 1 << 20;

/** Waiting takes a thread from a small pool, so an idle pipe must not keep one for long. */
const THREAD_WAIT_MS = 50;

const SYMBOLS = {
  mkfifo: { parameters: ["buffer", "u32"], result: "i32" },
  access: { parameters: ["buffer", "i32"], result: "i32" },
  open: { parameters: ["buffer", "i32"], result: "i32" },
  close: { parameters: ["i32"], result: "i32" },
  read: { parameters: ["i32", "buffer", "usize"], result: "isize" },
  write: { parameters: ["i32", "buffer", "usize"], result: "isize" },
  fcntl: { parameters: ["i32", "i32", "i32"], result: "i32" },
  ioctl: { parameters: ["i32", "usize", "buffer"], result: "i32" },
  poll: { parameters: ["buffer", "usize", "i32"], result: "i32" },
  wait: { name: "poll", parameters: ["buffer", "usize", "i32"], result: "i32", nonblocking: true },
} as const;

let library: Deno.DynamicLibrary<typeof SYMBOLS> | undefined;

function libc(): Deno.DynamicLibrary<typeof SYMBOLS>["symbols"] {
  return (library ??= Deno.dlopen(isLinux ? "libc.so.6" : "libSystem.B.dylib", SYMBOLS)).symbols;
}

function cString(text: string): Uint8Array<ArrayBuffer> {
  return new TextEncoder().encode(`${text}\0`);
}

export type Role = "reader" | "writer";

/** Makes the FIFO if it is missing, checks that `role` may open it and returns its real path. */
export function prepareFifo(path: string, role: Role): string {
  // This fails harmlessly when the other end was first.
  libc().mkfifo(cString(path), 0o600);
  const info = existsAs(path);
  if (!info) throw new Error("it cannot be made. Check that its folder exists and is writable");
  if (!info.isFifo) throw new Error(`${path} is not a named pipe. Use another name, or a file`);
  if (libc().access(cString(path), role === "reader" ? R_OK : W_OK) !== 0) {
    throw new Error(`permission denied. Check the owner and mode of ${path}`);
  }
  return Deno.realPathSync(path);
}

/** One end of a FIFO. No method blocks. */
export class Fifo {
  #descriptor: number;
  readonly #event: number;
  /** A byte that {@link hasWriter} happened to take. */
  #early?: Uint8Array;

  private constructor(descriptor: number, role: Role) {
    this.#descriptor = descriptor;
    this.#event = role === "reader" ? POLLIN : POLLOUT;
    if (isLinux) libc().fcntl(descriptor, LINUX_F_SETPIPE_SZ, PIPE_BYTES);
  }

  /** A writer gets nothing while there is no reader. */
  static open(path: string, role: Role): Fifo | undefined {
    const access = role === "reader" ? O_RDONLY : O_WRONLY;
    const descriptor = libc().open(cString(path), access | O_NONBLOCK | O_CLOEXEC);
    return descriptor < 0 ? undefined : new Fifo(descriptor, role);
  }

  /** How many bytes came: 0 when there is no writer, and less when it has sent nothing new. */
  read(buffer: Uint8Array<ArrayBuffer>): number {
    const early = this.#early?.length ?? 0;
    if (this.#early) buffer.set(this.#early);
    this.#early = undefined;
    const rest = buffer.subarray(early);
    const count = Number(libc().read(this.#descriptor, rest, BigInt(rest.length)));
    return early > 0 ? early + Math.max(count, 0) : count;
  }

  /** Whether a writer is there, even a silent one. Only an attempt to read can tell. */
  hasWriter(): boolean {
    const byte = new Uint8Array(1);
    const count = this.read(byte);
    if (count > 0) this.#early = byte;
    return count !== 0;
  }

  /** How many bytes the pipe took, which may be none. */
  write(bytes: Uint8Array): number {
    const source = bytes as Uint8Array<ArrayBuffer>;
    return Math.max(0, Number(libc().write(this.#descriptor, source, BigInt(bytes.length))));
  }

  /** Whether there are bytes to read or room to write, and whether the other end has left. */
  get state(): { ready: boolean; deserted: boolean } {
    const request = this.#request();
    libc().poll(request, 1n, 0);
    const events = request[1] >> 16;
    return { ready: (events & this.#event) > 0, deserted: (events & (POLLERR | POLLHUP)) > 0 };
  }

  /** How many bytes are in the pipe, where the system can tell. */
  get unread(): number {
    const count = new Int32Array(1);
    if (isLinux) libc().ioctl(this.#descriptor, BigInt(LINUX_FIONREAD), count);
    return count[0];
  }

  /** Waits a moment for {@link state} to show something, and tells whether it does. */
  async stirs(): Promise<boolean> {
    return await libc().wait(this.#request(), 1n, THREAD_WAIT_MS) > 0;
  }

  close(): void {
    if (this.#descriptor >= 0) libc().close(this.#descriptor);
    this.#descriptor = -1;
  }

  /** A `struct pollfd`. */
  #request(): Int32Array<ArrayBuffer> {
    return Int32Array.of(this.#descriptor, this.#event);
  }
}
