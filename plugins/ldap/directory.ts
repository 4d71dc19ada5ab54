import type { Configuration, Server } from "./configuration.ts";
import { Connection } from "./connection.ts";
import { Outage, unreachable } from "./errors.ts";
import { Lookup, type Request } from "./lookup.ts";

/** For this long, a server that timed out goes last, so that not every login waits for it. */
const DEMOTION_MS = 30_000;

/** The servers of LDAPHOST, of which the first that is available decides. */
export class Directory {
  readonly #configuration: Configuration;
  readonly #demotedUntil = new Map<Server, number>();

  constructor(configuration: Configuration) {
    this.#configuration = configuration;
  }

  /** After an outage the next server starts afresh, so no decision rests on half an answer. */
  async databaseUser(request: Request): Promise<string> {
    const rank = (server: Server) =>
      Number((this.#demotedUntil.get(server) ?? 0) > performance.now());
    for (const server of this.#configuration.servers.toSorted((a, b) => rank(a) - rank(b))) {
      const connection = new Connection(server, this.#configuration);
      try {
        await connection.open();
        request.report("Server", `${server.url} over ${connection.protection}`);
        return await new Lookup(connection, this.#configuration, request).databaseUser();
      } catch (error) {
        if (!(error instanceof Outage)) throw error;
        if (error.timedOut) this.#demotedUntil.set(server, performance.now() + DEMOTION_MS);
        request.report("Outage", `${server.url}: ${error.message}`);
      } finally {
        for (const place of connection.referrals) {
          request.report("Referral", `${place} not followed`);
        }
        await connection.close();
      }
    }
    throw unreachable();
  }
}
