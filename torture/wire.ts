// The bytes of the PostgreSQL protocol, and a bare connection to a server of our own.
import { Buffer } from "node:buffer";
import { writeAll } from "../core/mod.ts";
import { insist } from "./trial.ts";

/** A text gets its closing zero, and a number takes two bytes. */
export type Field = string | number | Uint8Array;

export function int32(value: number): Buffer {
  return Buffer.from(Uint32Array.of(value).buffer).reverse();
}

/** With no type, it is the packet that opens a connection. */
export function packet(type: string, ...fields: Field[]): Buffer {
  const parts = fields.map((field) =>
    typeof field === "number"
      ? int32(field).subarray(2)
      : Buffer.from(typeof field === "string" ? new TextEncoder().encode(`${field}\0`) : field)
  );
  const length = parts.reduce((sum, part) => sum + part.length, 4);
  return Buffer.concat([Buffer.from(type), int32(length), ...parts]);
}

export function greeting(user: string): Buffer {
  return packet("", 3, 0, "user", user, "database", "test", "");
}

/** The server's error messages among its replies, each as `SQLSTATE message`. */
export function errorsIn(replies: string): string[] {
  return [...replies.matchAll(/\0V(?:ERROR|FATAL)\0C(\w{5})\0M([^\0]*)/g)]
    .map(([, state, message]) => `${state} ${message}`);
}

/** Sends `chunks`, and returns the replies until the server hangs up or stays silent too long. */
export async function converse(
  port: number,
  chunks: Iterable<Uint8Array>,
  { patienceMs = 20_000, signal }: { patienceMs?: number; signal?: AbortSignal } = {},
): Promise<string> {
  using socket = await Deno.connect({ hostname: "127.0.0.1", port });
  if (signal?.aborted) return "";
  socket.setNoDelay(true);
  signal?.addEventListener("abort", () => socket[Symbol.dispose]());
  (async () => {
    for (const chunk of chunks) await writeAll(socket, chunk);
  })().catch(() => {});
  const buffer = Buffer.alloc(1 << 16);
  for (let replies = "";;) {
    const timer = setTimeout(() => socket[Symbol.dispose](), patienceMs);
    const count = await socket.read(buffer).catch(() => null);
    clearTimeout(timer);
    if (count === null) return replies;
    replies += buffer.toString("latin1", 0, count);
    insist(replies.length < 200 << 20, "the replies do not end");
  }
}
