// Reads digits four at a time. A loop over a field's bytes would end after a different number of
// steps for each value, and the processor would mispredict it nearly every time.
import { daysFromCivil } from "../../../core/mod.ts";

/** The value of the 1 to 4 digits at `at`, or -1. The word there must be readable. */
export function fourDigits(view: DataView, at: number, count: number): number {
  // The shift drops the bytes after the digits and puts zeros before them.
  const digits = (view.getInt32(at, true) ^ 0x30303030) << (32 - 8 * count);
  if ((((digits + 0x76767676) | digits) & 0x80808080) !== 0) return -1;
  const pairs = (Math.imul(digits, 10) + (digits >>> 8)) & 0x00ff00ff;
  return (pairs & 0xff) * 100 + (pairs >>> 16);
}

/** The value of a slice of 1 to 8 digits, or -1 for any other slice. */
export function eightDigits(view: DataView, start: number, end: number): number {
  const count = end - start;
  if (count <= 4) return count > 0 ? fourDigits(view, start, count) : -1;
  if (count > 8) return -1;
  const high = fourDigits(view, start, count - 4);
  const low = fourDigits(view, end - 4, 4);
  return (high | low) < 0 ? -1 : high * 10000 + low;
}

export const NOT_A_DATE = -0x40000000;

const FIRST_YEAR = 1900;
const YEARS = 256;
/** The day on which each month starts, for the years that nearly all dates are in. */
const MONTH_STARTS = Int32Array.from(
  { length: YEARS * 12 + 1 },
  (_, month) => daysFromCivil(FIRST_YEAR + Math.floor(month / 12), month % 12 + 1, 1),
);

/** The days since 1970 of the `yyyy-mm-dd` at `at`. Years far from ours give {@link NOT_A_DATE}. */
export function isoDays(view: DataView, at: number): number {
  const year = fourDigits(view, at, 4) - FIRST_YEAR;
  const dashed = view.getInt32(at + 4, true) ^ 0x2d30302d;
  const digits = (dashed >>> 8) | (view.getUint16(at + 8, true) ^ 0x3030) << 16;
  const faults = dashed & 0xff0000ff | ((digits + 0x76767676) | digits) & 0x80808080;
  const pairs = Math.imul(digits, 10) + (digits >>> 8);
  const month = (pairs & 0xff) - 1;
  if (faults !== 0 || year >>> 0 >= YEARS || month >>> 0 >= 12) return NOT_A_DATE;
  const first = MONTH_STARTS[year * 12 + month];
  const days = first + ((pairs >>> 16) & 0xff) - 1;
  return days >= first && days < MONTH_STARTS[year * 12 + month + 1] ? days : NOT_A_DATE;
}
