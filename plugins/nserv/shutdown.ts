import { log } from "./log.ts";
import { sqlError } from "./protocol/errors.ts";
import type { ShutdownRequest } from "./run_mode.ts";
import { done, type StatementHandler } from "./statement_handler.ts";
import { TokenReader } from "./token_reader.ts";

const SYNTAX = "SHUTDOWN [IMMEDIATE | DEFERRED] [KEEP CHANGE ['file'] [SET CURRENT]]";

export const shutdown: StatementHandler = ({ sql, words }, client) => {
  if (words[0] !== "SHUTDOWN") return undefined;
  const request = parseShutdown(sql);
  return {
    async run() {
      if (!await client.isDba()) throw sqlError("42501", "SHUTDOWN needs the DBA privilege.");
      await client.server.mode.checkShutdown(request);
      log(`${client.user} asked for SHUTDOWN ${request.deferred ? "DEFERRED" : "IMMEDIATE"}.`);
      client.afterReply = () => client.server.shutDown(request);
      return done("SHUTDOWN");
    },
  };
};

function parseShutdown(sql: string): ShutdownRequest {
  const reader = new TokenReader(sql, SYNTAX);
  reader.expect("SHUTDOWN");
  const request: ShutdownRequest = {
    deferred: !reader.accept("IMMEDIATE") && reader.accept("DEFERRED"),
  };
  if (reader.accept("KEEP CHANGE")) {
    const file = reader.next?.kind === "string" ? reader.value() : undefined;
    request.keepChange = { file, setCurrent: reader.accept("SET CURRENT") };
  }
  reader.end();
  return request;
}
