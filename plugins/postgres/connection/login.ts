import type { Socket } from "node:net";
import type { ConnectionOptions } from "node:tls";
// @ts-types="@types/pg"
import pg from "pg";
import {
  abortable,
  ExitCode,
  isLoopback,
  keepSecret,
  LOADER_APPLICATION,
} from "../../../core/mod.ts";
import { readTextFile } from "../../../core/mod.ts";
import { messageOf, type OpenOptions, promptForPassword, SandkitError } from "../../../core/mod.ts";
import { type Address, showAddress } from "./address.ts";
import { Wire } from "./wire.ts";

/** How pg reports a server that declines TLS. */
const NO_TLS = "The server does not support SSL connections";

const REMEDIES: [RegExp, string][] = [
  [/ECONNREFUSED|ENOENT/, "nothing listens there. Start the server, or check the host and port"],
  [/ENOTFOUND|EAI_AGAIN/, "the host's name is not known"],
  [/timeout expired/, "the server did not answer in time"],
  [/terminated unexpectedly|ECONNRESET/, "the server closed the connection"],
  [new RegExp(NO_TLS), "TLS was asked for, and the server does not offer it"],
];

class PasswordNeeded extends Error {
  constructor() {
    super("the server wants a password. Set SANDKIT_PASSWORD, or give it with the user's name");
  }
}

/** Connects and logs in. Any failure has the exit code for connections. */
export async function logIn(address: Address, options: OpenOptions): Promise<Wire> {
  const { signal } = options;
  let tls = tlsOptions(address);
  for (let asked = false;;) {
    try {
      return await attempt(address, tls, options);
    } catch (error) {
      signal.throwIfAborted();
      if (address.sslMode === "prefer" && tls && messageOf(error) === NO_TLS) tls = false;
      else if (error instanceof PasswordNeeded && !asked && Deno.stdin.isTerminal()) {
        // A new connection follows, as a server does not wait long for someone to type.
        const password = await promptForPassword(`Password for ${address.user}: `, signal);
        keepSecret(password);
        [address, asked] = [{ ...address, password }, true];
      } else throw loginError(address, error);
    }
  }
}

async function attempt(
  address: Address,
  ssl: ConnectionOptions | false,
  { signal, loader }: OpenOptions,
): Promise<Wire> {
  const { host, port, database, user, password, options } = address;
  let wantsClearText = false;
  const client: pg.Client = new pg.Client({
    ...{ host, port, database, user, options, ssl, keepAlive: true },
    application_name: loader ? LOADER_APPLICATION : "sandkit",
    connectionTimeoutMillis: address.timeoutSeconds * 1000,
    password() {
      const { remoteAddress } = client.connection.stream as Socket;
      if (wantsClearText && !ssl && !staysOnMachine(host, remoteAddress)) {
        throw new Error(
          "the server wants the password in clear text, and the connection is not encrypted. " +
            "Turn TLS on, with sslmode=verify-full in a URL or SSL=1 in nucleus.ini",
        );
      }
      if (!password) throw new PasswordNeeded();
      return password;
    },
  });
  client.connection.prependListener("authenticationCleartextPassword", () => wantsClearText = true);
  // The wire reports what goes wrong later.
  client.on("error", () => {});
  const wire = new Wire(client.connection, address);
  try {
    await abortable(client.connect(), signal);
    wire.takeOver();
    return wire;
  } catch (error) {
    client.connection.stream.destroy();
    throw error;
  }
}

/** Goes by the address that the socket reached, since a name can lead anywhere. */
export function staysOnMachine(host: string, peer = ""): boolean {
  return host.startsWith("/") || isLoopback(peer);
}

function tlsOptions(address: Address): ConnectionOptions | false {
  const { host, sslMode, rootCertificate } = address;
  if (sslMode === "disable" || host.startsWith("/")) return false;
  const anyHost = sslMode === "verify-full" ? {} : { checkServerIdentity: () => undefined };
  if (rootCertificate === undefined || rootCertificate === "system") {
    // Anyone can get a certificate from a public authority, so only its name proves anything.
    return { rejectUnauthorized: sslMode.startsWith("verify") || rootCertificate === "system" };
  }
  try {
    return { ca: readTextFile(rootCertificate), ...anyHost };
  } catch (error) {
    throw loginError(address, `cannot read ${rootCertificate}: ${messageOf(error)}`);
  }
}

function loginError(address: Address, cause: unknown): SandkitError {
  const code = (cause as { code?: string }).code;
  const sqlState = cause instanceof pg.DatabaseError ? code : undefined;
  const clue = sqlState ? "" : `${code} ${messageOf(cause)}`;
  const trust = /certificate|issuer/i.test(clue)
    ? ". The server's certificate must name this host, and sslrootcert or SSLCA its authority"
    : "";
  const reason = REMEDIES.find(([pattern]) => pattern.test(clue))?.[1] ?? messageOf(cause);
  return new SandkitError(
    `Cannot connect to ${showAddress(address)} as ${address.user}: ` +
      `${reason.replace(/\.$/, "")}${trust}.`,
    { exitCode: ExitCode.connection, sqlState: sqlState ?? "08001", cause },
  );
}
