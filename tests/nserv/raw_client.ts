// Speaks the protocol byte by byte, for what no driver would send.
import { Buffer } from "node:buffer";
import { writeAll } from "../../core/mod.ts";

export const int16 = (value) => Buffer.from([value >> 8, value]);
export const int32 = (value) => Buffer.from([value >> 24, value >> 16, value >> 8, value]);

/** Strings get their closing zero. An empty type makes a start-up packet. */
export function message(type, ...fields) {
  const body = Buffer.concat(fields.map((f) => typeof f === "string" ? Buffer.from(`${f}\0`) : f));
  return Buffer.concat([Buffer.from(type), int32(body.length + 4), body]);
}

export const SYNC = message("S");
export const parse = (name, sql, oids = []) =>
  message("P", name, sql, int16(oids.length), ...oids.map(int32));
export const execute = (portal = "", limit = 0) => message("E", portal, int32(limit));

/** `format` applies to the values and to the results. */
export function bind(portal, statement, values = [], format = 0) {
  const formats = [int16(1), int16(format)];
  const sized = values.flatMap((value) => [int32(value.length), value]);
  return message("B", portal, statement, ...formats, int16(values.length), ...sized, ...formats);
}

export const typesOf = (replies) => replies.map(({ type }) => type).join("");

export function valuesOf({ body }) {
  const values = [];
  for (let at = 2; at < body.length; at += 4 + values.at(-1).length) {
    values.push(body.subarray(at + 4, at + 4 + Math.max(0, body.readInt32BE(at))));
  }
  return values;
}

export class RawClient {
  socket;
  /** The replies to the login. */
  greeting;
  #unread = Buffer.alloc(0);

  static async connect({ host, port }) {
    const client = new RawClient();
    client.socket = await Deno.connect({ hostname: host, port });
    return client;
  }

  static async logIn(server, user = "DBA", database = server.instance) {
    const client = await RawClient.connect(server);
    const startup = message("", int32(3 << 16), "user", user, "database", database, "");
    client.greeting = await client.exchange(startup);
    return client;
  }

  send(...messages) {
    return writeAll(this.socket, Buffer.concat(messages));
  }

  async exchange(...messages) {
    await this.send(...messages);
    return await this.readUntil("Z");
  }

  /** The replies up to one of a type, or to the end of the connection. */
  async readUntil(type) {
    const replies = [];
    while (replies.at(-1)?.type !== type) {
      const end = this.#unread.length >= 5 ? this.#unread.readInt32BE(1) + 1 : Infinity;
      if (end <= this.#unread.length) {
        const body = this.#unread.subarray(5, end);
        replies.push({ type: String.fromCharCode(this.#unread[0]), body });
        this.#unread = this.#unread.subarray(end);
        continue;
      }
      const chunk = Buffer.alloc(1 << 16);
      const count = await this.socket.read(chunk).catch(() => null);
      if (count === null) break;
      this.#unread = Buffer.concat([this.#unread, chunk.subarray(0, count)]);
    }
    return replies;
  }

  [Symbol.dispose]() {
    this.socket.close();
  }
}

export async function rowsOf(client, text, values) {
  return (await client.query({ text, values, rowMode: "array" })).rows;
}

/** Runs until it is cancelled. */
export const ENDLESS = "SELECT max(hash(range)) FROM range(1000000000000000)";
