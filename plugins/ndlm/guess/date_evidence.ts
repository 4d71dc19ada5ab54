import { DatePicture } from "../convert/date_picture.ts";
import { DateReader } from "../convert/date_reader.ts";
import type { GuessOptions } from "./options.ts";

/** A column with more spellings than this is no date column. */
const MAX_SPELLINGS = 12;

/** One way to read a column's dates, and how it has fared. */
export interface DateSpelling {
  picture: string;
  reader: DateReader;
  count: number;
  /** How many values no other spelling could read. */
  alone: number;
  timed: number;
  zoned: number;
}

/** Finds the spellings of a column's dates, and counts the values that each one reads. */
export class DateEvidence {
  readonly spellings: DateSpelling[] = [];
  readonly #given: GuessOptions;

  constructor(given: GuessOptions) {
    this.#given = given;
    if (given.dateFormat !== undefined) this.#add(given.dateFormat);
  }

  /** Counts a value under each spelling found so far. Returns false if none reads it. */
  take(bytes: Uint8Array, start: number, end: number): boolean {
    const { spellings } = this;
    let readers = 0;
    let last = 0;
    for (let index = 0; index < spellings.length; index++) {
      const spelling = spellings[index];
      const { reader } = spelling;
      if (!reader.read(bytes, start, end)) continue;
      spelling.count++;
      if (reader.hasTime) {
        spelling.timed++;
        if (reader.zoned) spelling.zoned++;
      }
      readers++;
      last = index;
    }
    if (readers === 1) spellings[last].alone++;
    return readers > 0;
  }

  /** Adds all the spellings that have the shape of `text`. Returns whether any was new. */
  learn(text: string, isDateColumn: boolean): boolean {
    const before = this.spellings.length;
    if (before >= MAX_SPELLINGS) return false;
    const { dateFormat, dateOrder } = this.#given;
    for (const picture of picturesFor(text, dateOrder, isDateColumn)) {
      // Beside the user's own picture, nothing that could contradict it is tried.
      if (dateFormat === undefined || /^yyyy.mm|mon/.test(picture)) this.#add(picture);
    }
    return this.spellings.length > before;
  }

  #add(picture: string): void {
    if (this.spellings.some((known) => known.picture === picture)) return;
    const isIso = picture === DatePicture.ISO.text;
    const reader = new DateReader(isIso ? DatePicture.ISO : DatePicture.forReading(picture));
    this.spellings.push({ picture, reader, count: 0, alone: 0, timed: 0, zoned: 0 });
  }
}

const MONTH = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*";
const PART = `(\\d{1,4}|${MONTH})`;
const GAP = "([-/]|[.,]? |\\.|)";
const DATE = new RegExp(`^${PART}${GAP}${PART}${GAP}${PART}(?:$|[-T, ])`, "i");

function picturesFor(
  text: string,
  order: GuessOptions["dateOrder"],
  isDateColumn: boolean,
): string[] {
  if (/^\d+$/.test(text)) {
    const packed = { ymd: "yyyymmdd", dmy: "ddmmyyyy", mdy: "mmddyyyy" };
    if (!isDateColumn) return [];
    return text.length === 14
      ? ["yyyymmddhhmiss"]
      : order
      ? [packed[order]]
      : Object.values(packed);
  }
  const [, a, gap, b, secondGap, c] = DATE.exec(text.replace(/ +/g, " ")) ?? [];
  if (!a) return [];
  const spell = (first: string, second: string, third: string) =>
    first + gap + second + secondGap + third;
  const year = c.length === 4 ? "yyyy" : "yy";
  if (/^\D/.test(a)) return secondGap ? [spell("mon", "dd", year)] : [];
  if (/^\D/.test(b)) {
    const yearFirst = a.length === 4 || order === "ymd" && year === "yy";
    return [
      yearFirst ? spell(a.length === 4 ? "yyyy" : "yy", "mon", "dd") : spell("dd", "mon", year),
    ];
  }
  if (gap !== secondGap || !/^[-/.]/.test(gap)) return [];
  if (a.length === 4) return [spell("yyyy", "mm", "dd")];
  // 1.2.10 is more likely a version.
  if (year === "yy" && gap === "." && (a + b).length < 4 && !isDateColumn && !order) return [];
  const orders = {
    dmy: spell("dd", "mm", year),
    mdy: spell("mm", "dd", year),
    ymd: spell("yy", "mm", "dd"),
  };
  if (order && (order !== "ymd" || year === "yy")) return [orders[order]];
  // A short year comes first only in the manner of ISO dates.
  return year === "yy" && gap === "-" ? Object.values(orders) : [orders.dmy, orders.mdy];
}
