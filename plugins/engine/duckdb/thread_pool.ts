// Deno runs nonblocking calls, and its own file operations, on a pool of 32 threads. Calls that may
// take long share only part of it, so that logins, commits and shutdown always find a thread.
import { c, type Handle, readString, words } from "./c_api.ts";
import { engineError } from "./engine_error.ts";

const MAX_LONG_CALLS = 24;
/** A statement that starts while this many calls run gives its thread back between tasks. */
const CROWD = 12;
/** Values of `duckdb_pending_state`. */
const [READY, FAILED, NO_TASK] = [0, 2, 3];

let running = 0;
const waiting: (() => void)[] = [];

export function isCrowded(): boolean {
  return running >= CROWD;
}

/** Makes a call that may take long, once there is room for it. */
export async function longCall<T>(call: () => Promise<T>): Promise<T> {
  if (running < MAX_LONG_CALLS) running++;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  try {
    return await call();
  } finally {
    const next = waiting.shift();
    if (next) next();
    else running--;
  }
}

/** Does what `duckdb_execute_prepared_streaming` does, a task at a time. */
export async function executeInSteps(
  prepared: Handle,
  result: BigUint64Array<ArrayBuffer>,
): Promise<number> {
  const pending = words();
  try {
    let state = await c.duckdb_pending_prepared_streaming(prepared, pending) ? FAILED : undefined;
    while (state !== READY) {
      if (state === FAILED) throw engineError(readString(c.duckdb_pending_error(pending[0])));
      if (state === NO_TASK) await new Promise((resolve) => setTimeout(resolve, 2));
      state = await longCall(() => c.duckdb_pending_execute_task(pending[0]));
    }
    return await c.duckdb_execute_pending(pending[0], result);
  } finally {
    await c.duckdb_destroy_pending(pending);
  }
}
