import { ExitCode, SandkitError } from "../../core/mod.ts";

/** The SQLSTATE of an outage of every server. */
export const UNREACHABLE = "57P03";

/** A login that is turned down. The client sees the message, and only administrators `detail`. */
export class Refusal extends SandkitError {
  constructor(message: string, readonly detail: string = message, sqlState = "28000") {
    super(`${message}.`, { exitCode: ExitCode.connection, sqlState });
  }
}

/** One server cannot be used. This is the only error after which the next one is tried. */
export class Outage extends Error {
  constructor(message: string, readonly timedOut: boolean = false) {
    super(message);
  }
}

/** Stands for every cause that would tell a stranger which names exist. */
export function wrongLogin(detail: string): Refusal {
  return new Refusal("wrong user name or password", detail, "28P01");
}

/** The directory answered, but not with what a safe decision needs. */
export function lookupFailed(detail: string): Refusal {
  return new Refusal("the lookup in the directory failed. The server's log says why", detail);
}

export function unreachable(): Refusal {
  const message = "the directory is unreachable. Try again later; the server's log says why";
  return new Refusal(message, "the directory is unreachable", UNREACHABLE);
}
