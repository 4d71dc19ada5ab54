import { didYouMean, keepSecret, type OpenOptions, usageError } from "../../../core/mod.ts";

const SSL_MODES = ["disable", "prefer", "require", "verify-ca", "verify-full"] as const;
const PARAMETERS = "host port user password sslmode sslrootcert connect_timeout options".split(" ");
const DEFAULT_TIMEOUT_SECONDS = 30;

/** Where a server is, and how to log in to it. */
export interface Address {
  /** A name, an IP address, or the folder of a Unix socket. */
  host: string;
  port: number;
  database: string;
  user: string;
  password?: string;
  sslMode: typeof SSL_MODES[number];
  rootCertificate?: string;
  /** 0 for no limit. */
  timeoutSeconds: number;
  /** Server settings, such as `-c search_path=staging`. */
  options?: string;
}

/** Reads a URL as libpq does. Errors never quote it, because it may hold a password. */
export function parseAddress(location: string, given: Partial<OpenOptions> = {}): Address {
  const parts = readUrl(location);
  const user = given.user ?? (parts.user || Deno.env.get("USER") || Deno.env.get("USERNAME"));
  if (!user) throw usageError("The database URL names no user. Write postgres://user@host/name.");
  const password = given.password || parts.password || Deno.env.get("SANDKIT_PASSWORD");
  if (password) keepSecret(password);
  const rootCertificate = parts.sslrootcert ?? (Deno.env.get("PGSSLROOTCERT") || undefined);
  const asked = parts.sslmode ??
    (Deno.env.get("PGSSLMODE") || (rootCertificate ? "verify-full" : "prefer"));
  const sslMode = SSL_MODES.find((mode) => mode === asked);
  if (!sslMode) throw usageError(`sslmode must be one of ${SSL_MODES.join(", ")}.`);
  return {
    host: parts.host || "127.0.0.1",
    port: numberOf("port", parts.port || "5432", 1, 65535),
    database: parts.database || user,
    user,
    password: password || undefined,
    sslMode,
    rootCertificate,
    timeoutSeconds: parts.connect_timeout === undefined
      ? DEFAULT_TIMEOUT_SECONDS
      : numberOf("connect_timeout", parts.connect_timeout, 0, 86_400),
    options: parts.options,
  };
}

/** The address for messages. */
export function showAddress({ host, port, database }: Address): string {
  return `${database} at ${host.includes(":") ? `[${host}]` : host}:${port}`;
}

function readUrl(location: string): Record<string, string | undefined> {
  const url = URL.parse(location);
  if (!url || url.hash || url.pathname.includes("@")) throw malformed();
  const parts: Record<string, string> = {
    host: decode(url.hostname).replace(/^\[(.*)\]$/, "$1"),
    port: url.port,
    database: decode(url.pathname.slice(1)),
    user: decode(url.username),
    password: decode(url.password),
  };
  for (const pair of url.search.slice(1).split("&").filter(Boolean)) {
    const [name, ...value] = pair.split("=").map(decode);
    if (value.length === 0 || !/^\w+$/.test(name)) throw malformed();
    if (!PARAMETERS.includes(name)) {
      const hint = didYouMean(name, PARAMETERS) || ` It takes ${PARAMETERS.join(", ")}.`;
      throw usageError(`A database URL has no parameter ${name}.${hint}`);
    }
    parts[name] = value.join("=");
  }
  return parts;
}

function decode(text: string): string {
  try {
    const decoded = decodeURIComponent(text);
    if (!decoded.includes("\0")) return decoded;
  } catch {
    // A percent sign that starts no escape.
  }
  throw malformed();
}

function malformed(): Error {
  return usageError(
    "Cannot read the database URL. Write it as postgres://user@host:port/name, with %40 for @, " +
      "%2F for /, %3F for ?, %23 for # and %25 for % in a name or password.",
  );
}

function numberOf(name: string, text: string, min: number, max: number): number {
  if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
  throw usageError(`The ${name} of a database URL must be a number from ${min} to ${max}.`);
}
