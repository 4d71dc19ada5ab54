// The COPY sub-protocol: a stream of bytes inside one statement.
import { protocolViolation, sqlError } from "./errors.ts";
import type { Wire } from "./wire.ts";

/** What the client is told to expect. */
export interface CopyShape {
  columns?: number;
  binary?: boolean;
}

/**
 * Asks the client for data and yields the body of each CopyData message, which is the caller's to
 * keep. The client is held back while the caller works. Throws if the client gives up or dies.
 * A caller that stops early must throw; the server then drops the rest of the data.
 */
export async function* copyIn(wire: Wire, shape: CopyShape = {}): AsyncGenerator<Uint8Array> {
  announce(wire, "G", shape);
  await wire.flush();
  while (true) {
    const message = await wire.read();
    if (message.type === "d") yield message.body;
    else if (message.type === "c") return;
    else if (message.type === "f") {
      throw sqlError("57014", `The client gave up the COPY: ${message.string()}`);
    } else if (message.type !== "H" && message.type !== "S") {
      throw protocolViolation("it sent another message in the middle of a COPY");
    }
  }
}

/** Sends each chunk as one CopyData message, only as fast as the client reads. */
export async function copyOut(
  wire: Wire,
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  shape: CopyShape = {},
): Promise<void> {
  announce(wire, "H", shape);
  for await (const chunk of chunks) {
    wire.begin("d").out.pushBytes(chunk);
    wire.end();
    if (wire.isFull) await wire.flush();
  }
  wire.begin("c").end();
}

/** Sends CopyInResponse (`G`) or CopyOutResponse (`H`). */
export function announce(wire: Wire, type: "G" | "H", { columns = 0, binary }: CopyShape): void {
  wire.begin(type).out.pushByte(binary ? 1 : 0);
  wire.int16(columns);
  for (let i = 0; i < columns; i++) wire.int16(binary ? 1 : 0);
  wire.end();
}
