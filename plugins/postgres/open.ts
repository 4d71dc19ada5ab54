import type { OpenOptions, Session } from "../../core/mod.ts";
import { parseAddress } from "./connection/address.ts";
import { logIn } from "./connection/login.ts";
import { NativeSession } from "./native/native_session.ts";
import { PostgresSession } from "./postgres_session.ts";

/** Connects, and picks the session that suits the server that answers. */
export async function open(location: string, options: OpenOptions): Promise<Session> {
  const wire = await logIn(parseAddress(location, options), options);
  const readOnly = options.access === "read";
  if (wire.parameters.has("sandkit_version")) return new NativeSession(wire, readOnly);
  try {
    return await PostgresSession.start(wire, readOnly);
  } catch (error) {
    await wire.close();
    throw error;
  }
}
