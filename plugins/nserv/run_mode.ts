import { type Context, SandkitError, usageError } from "../../core/mod.ts";
import type { Configuration } from "./configuration.ts";

/** What a SHUTDOWN statement asks for. A signal is IMMEDIATE with nothing kept. */
export interface ShutdownRequest {
  deferred: boolean;
  keepChange?: { file?: string; setCurrent: boolean };
}

export interface StartOptions extends Context {
  /** The argument of `-APPLY`. */
  apply?: string;
  /** The argument of `-snapshot`. */
  snapshot?: number;
}

/** Where an instance's commits go, and what becomes of them when it stops. */
export interface RunMode {
  /** The database file that the sessions open. It is created if absent. */
  readonly file: string;
  /** Throws to refuse a SHUTDOWN, and the server then runs on. */
  checkShutdown(request: ShutdownRequest): void | Promise<void>;
  /** Called once, after the file is closed, and also when the server could not start. */
  finish(request: ShutdownRequest): void | Promise<void>;
}

/** Prepares the mode that the configuration names. */
export function startRunMode(
  configuration: Configuration,
  options: StartOptions,
): RunMode | Promise<RunMode> {
  if (configuration.runMode === "REAL") return realMode(configuration, options);
  throw configuration.settings!.error("RunMode", "must be REAL: this sandkit has no other mode.");
}

/** Commits go straight to the database. */
function realMode({ instance, databaseFile }: Configuration, options: StartOptions): RunMode {
  const needs = (what: string, modes: string) =>
    `${what} needs RunMode=${modes}, and ${instance} runs in Real mode`;
  if (options.apply !== undefined) throw usageError(`${needs("-APPLY", "VIRTUAL")}.`);
  if (options.snapshot !== undefined) throw usageError(`${needs("-snapshot", "PERSISTENT")}.`);
  return {
    file: databaseFile,
    checkShutdown({ keepChange }) {
      if (!keepChange) return;
      const message = `${needs("KEEP CHANGE", "VIRTUAL or PERSISTENT")}, where every commit is ` +
        "kept already. Use SHUTDOWN alone.";
      throw new SandkitError(message, { sqlState: "55000" });
    },
    finish() {},
  };
}
