// The vendor's rules for Cache and MaxVMem. All sizes are in megabytes.
import type { Settings } from "../../core/mod.ts";

const CACHE = { least: 64, most: Deno.build.os === "windows" ? 2047 : 131072, usual: 128 };
const BEYOND_CACHE = 1024;

/** The engine's ceiling, or Infinity for none. Each fallback that applies adds to `notes`. */
export function memoryCeiling(settings: Settings, hardLimit: number, notes: string[]): number {
  const note = (key: string, text: string) => notes.push(settings.error(key, text).message);
  const megabytes = (key: string) => {
    const text = settings.get(key);
    if (!text) return undefined;
    if (/^-?\d+$/.test(text)) return Number(text);
    throw settings.error(key, "must be a whole number of megabytes.");
  };
  let cache = megabytes("Cache") ?? CACHE.usual;
  if (cache < CACHE.least || cache > CACHE.most) {
    note("Cache", `is outside ${CACHE.least} to ${CACHE.most}, so ${CACHE.usual} is used.`);
    cache = CACHE.usual;
  }
  const least = cache + BEYOND_CACHE;
  if (hardLimit < least) {
    const problem = `needs ${least} MB of virtual memory, and the hard ulimit is ${hardLimit} MB.`;
    throw settings.error("Cache", `${problem} Lower Cache or raise the limit.`);
  }
  const wanted = megabytes("MaxVMem");
  if (wanted === undefined) return hardLimit === Infinity ? least : hardLimit;
  if (wanted === 0) return hardLimit;
  if (wanted < least) note("MaxVMem", `is below Cache + ${BEYOND_CACHE}, so ${least} is used.`);
  if (wanted > hardLimit) note("MaxVMem", `is above the hard ulimit, so ${hardLimit} is used.`);
  return Math.min(Math.max(wanted, least), hardLimit);
}

/** What `ulimit -Hv` shows. Infinity where there is no limit or the system does not tell. */
export function hardMemoryLimit(): number {
  try {
    const limits = Deno.readTextFileSync("/proc/self/limits");
    const bytes = /^Max address space\s+\S+\s+(\d+)/m.exec(limits)?.[1];
    return bytes ? Math.floor(Number(bytes) / 2 ** 20) : Infinity;
  } catch {
    return Infinity;
  }
}
