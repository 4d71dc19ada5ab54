import { exitCodeOf } from "../contract/errors.ts";

const listeners = new Set<(error: unknown) => void>();

/**
 * Calls `listener` if the process is about to end in the middle of a command: after an error that
 * nothing caught, or a second interrupt. It cannot wait for anything. Returns what removes it.
 */
export function onSuddenExit(listener: (error: unknown) => void): () => void {
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

/** Ends the process at once, with the exit code that `error` stands for. */
export function exitSuddenly(error: unknown): never {
  try {
    for (const listener of listeners) listener(error);
  } finally {
    Deno.exit(exitCodeOf(error));
  }
}
