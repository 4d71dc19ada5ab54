import { say } from "../../core/mod.ts";

/** Writes one line to standard error. A client's text cannot start a line of its own. */
export function log(message: string): void {
  say(`${new Date().toISOString()} ${message.replaceAll("\n", "\\n")}`);
}
