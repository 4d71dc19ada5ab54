import { matches, utf8 } from "../bytes/text_bytes.ts";
import {
  daysFromCivil,
  daysInMonth,
  INFINITE_DAYS,
  MICROS_PER_DAY,
  MILLIS_PER_DAY,
} from "./calendar.ts";
import { DateFormat, MONTH_NAMES, Part, type PictureToken } from "./date_format.ts";
import { Moment } from "./moment.ts";

const [SPACE, PLUS, COMMA, DASH, DOT, COLON] = utf8(" +,-.:");
const BC = utf8(" BC");
/** 31 December 9999. */
const LAST_SERIAL = 2_958_465;
const MONTH_SPELLINGS = MONTH_NAMES.map((name) => name.toLowerCase());

/**
 * Reads dates and times from bytes without allocating. After a format that has no time of its
 * own, a time in a usual format and a zone may follow. The result is left in the fields.
 */
export class DateReader {
  days = 0;
  micros = 0.5;
  hasTime = false;
  /** The text named a zone, and the result is in UTC. */
  zoned = false;
  /** Takes times as ISO and SQL write them: with 24:00, and without AM, PM or the name of a zone. */
  strict = false;
  /** Whether `yyyy-mm-dd` is accepted. */
  readonly takesIso: boolean;
  readonly #picture: DateFormat;
  readonly #pictureHasTime: boolean;
  #bytes: Uint8Array = new Uint8Array();
  #at = 0;
  #end = 0;
  #year = 0;
  #month = 0;
  #day = 0;
  #hour = 0;
  #minute = 0;
  #second = 0;
  #micro = 0;

  /** `alsoIso` accepts `yyyy-mm-dd` too, where that cannot be mistaken for the format. */
  constructor(picture: DateFormat = DateFormat.ISO, alsoIso = false) {
    this.#picture = picture;
    this.#pictureHasTime = picture.has(Part.Hour);
    this.takesIso = picture === DateFormat.ISO || alsoIso && !/^yyyy-dd?-/i.test(picture.text);
  }

  /** Names the format, for messages. */
  get formatText(): string {
    return this.#picture.text;
  }

  /** Reads a date or a timestamp. Returns false if the slice is none. */
  read(bytes: Uint8Array, start: number, end: number): boolean {
    if (this.takesIso && end - start >= 10 && this.#readIsoDate(bytes, start)) {
      this.hasTime = this.zoned = false;
      this.micros = 0;
      if (end - start === 10) return true;
      this.#begin(bytes, start + 10, end);
      return this.#readTail(false);
    }
    while (start < end && bytes[start] === SPACE) start++;
    return this.#readPicture(this.#picture, this.#pictureHasTime, bytes, start, end) ||
      this.takesIso && this.#readPicture(DateFormat.ISO, false, bytes, start, end);
  }

  /**
   * Reads the ISO dates and timestamps that {@link read} leaves out, as they are too unlikely to
   * decide a column's type: those with a year beyond 9999, or ` BC` at the end.
   */
  readAnyYear(bytes: Uint8Array, start: number, end: number): boolean {
    while (start < end && bytes[start] === SPACE) start++;
    this.#begin(bytes, start, end);
    const isBc = this.#end - start > BC.length && matches(bytes, this.#end - BC.length, end, BC);
    if (isBc) this.#end -= BC.length;
    const year = this.#number(4, 7);
    const month = this.#take(DASH) ? this.#number(1, 2) : -1;
    const day = this.#take(DASH) ? this.#number(1, 2) : -1;
    return this.takesIso && year > 0 && this.#setDate(isBc ? 1 - year : year, month, day) &&
      this.#readTail(false) && Math.abs(this.days) < INFINITE_DAYS;
  }

  /** Reads a time of day alone into `micros`. */
  readTime(bytes: Uint8Array, start: number, end: number): boolean {
    while (start < end && bytes[start] === SPACE) start++;
    this.#begin(bytes, start, end);
    return this.#readClock() && this.#at === this.#end && this.#setTime(true);
  }

  /** What the last successful {@link read} found. */
  moment(): Moment {
    return new Moment(this.days, this.hasTime ? this.micros : undefined, this.zoned);
  }

  #readIsoDate(bytes: Uint8Array, at: number): boolean {
    if (bytes[at + 4] !== DASH || bytes[at + 7] !== DASH) return false;
    const century = twoDigits(bytes, at);
    const year = twoDigits(bytes, at + 2);
    return (century | year) > 0 &&
      this.#setDate(century * 100 + year, twoDigits(bytes, at + 5), twoDigits(bytes, at + 8));
  }

  #readPicture(
    { tokens }: DateFormat,
    hasTime: boolean,
    bytes: Uint8Array,
    start: number,
    end: number,
  ): boolean {
    this.#begin(bytes, start, end);
    if (tokens.length === 0) return this.#readSerial();
    for (let i = 0; i < tokens.length; i++) {
      // A timestamp with no fraction fits a format that ends in one.
      if (this.#at === this.#end && i === tokens.length - 2) {
        if (tokens[i].part === Part.Literal && tokens[i + 1].part === Part.Fraction) break;
      }
      if (!this.#readToken(tokens[i])) return false;
    }
    return this.#year > 0 && this.#setDate(this.#year, this.#month, this.#day) &&
      this.#readTail(hasTime);
  }

  /** Excel counts from 1900, and gives day 60 to a 29 February that never was. */
  #readSerial(): boolean {
    const serial = this.#number(1, 7);
    let millis = 0;
    if (this.#take(DOT) || this.#take(COMMA)) {
      const start = this.#at;
      const fraction = this.#number(1, 30);
      if (fraction < 0) return false;
      // The fraction is a float that only comes near the time. Excel itself shows milliseconds.
      millis = Math.round(fraction / 10 ** (this.#at - start) * MILLIS_PER_DAY);
    }
    this.days = serial - (serial < 60 ? 25_568 : 25_569) + Math.floor(millis / MILLIS_PER_DAY);
    this.micros = millis % MILLIS_PER_DAY * 1000;
    this.hasTime = this.micros > 0;
    this.zoned = false;
    return this.#at === this.#end && serial > 0 && serial !== 60 && serial <= LAST_SERIAL;
  }

  #readToken({ part, text, packed }: PictureToken): boolean {
    const fewest = packed ? 2 : 1;
    switch (part) {
      case Part.Literal:
        if (text.charCodeAt(0) >= 0x80) return utf8(text).every((byte) => this.#take(byte));
        if (!this.#take(text.charCodeAt(0))) return false;
        while (text === " " && this.#take(SPACE));
        return true;
      case Part.Year:
        return (this.#year = this.#number(4, 4)) >= 0;
      case Part.ShortYear: {
        const year = this.#number(2, 2);
        const { yearStart } = this.#picture;
        this.#year = yearStart + (year + 100 - yearStart % 100) % 100;
        return year >= 0;
      }
      case Part.Month:
        return (this.#month = this.#number(fewest, 2)) >= 0;
      case Part.MonthName:
        this.#month = 1 +
          MONTH_SPELLINGS.findIndex((name) =>
            this.#takeWord(name) || name === "september" && this.#takeWord("sept") ||
            this.#takeWord(name, 3)
          );
        return this.#month > 0;
      case Part.Day:
        return (this.#day = this.#number(fewest, 2)) >= 0;
      case Part.Hour:
        return (this.#hour = this.#number(fewest, 2)) >= 0;
      case Part.Minute:
        return (this.#minute = this.#number(2, 2)) >= 0;
      case Part.Second:
        return (this.#second = this.#number(2, 2)) >= 0;
      case Part.Fraction:
        return this.#readFraction();
      case Part.Meridiem:
        return this.#readMeridiem();
    }
  }

  /** Reads what may follow the date: a time, unless the format had one, and a zone. */
  #readTail(hadTime: boolean): boolean {
    this.hasTime = hadTime || this.#at < this.#end;
    this.zoned = false;
    if (!hadTime && this.hasTime) {
      this.#takeLoosely(COMMA);
      if (!(this.#take(SPACE) || this.#takeLoosely(DASH) || this.#takeWord("t"))) return false;
      while (this.#takeLoosely(SPACE));
      if (!this.#readClock()) return false;
    }
    return this.#setTime(this.strict) && (this.#at === this.#end || this.#readZone());
  }

  #readClock(): boolean {
    this.#hour = this.#number(1, 2);
    const separator = this.#bytes[this.#at];
    if (this.#hour < 0 || !(this.#take(COLON) || this.#takeLoosely(DOT))) return false;
    this.#minute = this.#number(2, 2);
    if (this.#take(separator)) {
      this.#second = this.#number(2, 2);
      if ((this.#take(DOT) || this.#takeLoosely(COMMA)) && !this.#readFraction()) return false;
    } else if (separator === DOT) return false;
    const before = this.#at;
    this.#take(SPACE);
    if (this.strict || !this.#readMeridiem()) this.#at = before;
    return this.#minute >= 0 && this.#second >= 0;
  }

  /** Digits past the sixth must be zeros, as they could not be stored. */
  #readFraction(): boolean {
    const start = this.#at;
    this.#micro = this.#number(1, 6);
    for (let digits = this.#at - start; digits < 6; digits++) this.#micro *= 10;
    while (this.#take(0x30));
    return this.#micro >= 0;
  }

  #readMeridiem(): boolean {
    const afternoon = this.#takeWord("pm");
    if (!(afternoon || this.#takeWord("am")) || this.#hour < 1 || this.#hour > 12) return false;
    this.#hour = this.#hour % 12 + (afternoon ? 12 : 0);
    return true;
  }

  #readZone(): boolean {
    this.zoned = true;
    this.#take(SPACE);
    const named = this.#takeWord("z") ||
      !this.strict && (this.#takeWord("utc") || this.#takeWord("gmt"));
    if (named) return this.#at === this.#end;
    const sign = this.#take(PLUS) ? 1 : this.#take(DASH) ? -1 : 0;
    const hours = this.#number(2, 2);
    const minutes = this.#take(COLON) || this.#at < this.#end ? this.#number(2, 2) : 0;
    const seconds = this.#take(COLON) || this.strict && this.#at < this.#end
      ? this.#number(2, 2)
      : 0;
    if (
      sign === 0 || hours >>> 0 > (this.strict ? 15 : 23) || minutes >>> 0 > 59 ||
      seconds >>> 0 > 59
    ) return false;
    const micros = this.micros - sign * (hours * 3600 + minutes * 60 + seconds) * 1e6;
    const carry = Math.floor(micros / MICROS_PER_DAY);
    this.days += carry;
    this.micros = micros - carry * MICROS_PER_DAY;
    return this.#at === this.#end;
  }

  #begin(bytes: Uint8Array, start: number, end: number): void {
    while (end > start && bytes[end - 1] === SPACE) end--;
    this.#bytes = bytes;
    this.#at = start;
    this.#end = end;
    this.#hour =
      this.#minute =
      this.#second =
      this.#micro =
        0;
  }

  #setDate(year: number, month: number, day: number): boolean {
    if (month < 1 || month > 12 || day < 1) return false;
    this.days = daysFromCivil(year, month, day);
    return day <= 28 || day <= daysInMonth(year, month);
  }

  #setTime(takesEndOfDay: boolean): boolean {
    this.micros = (this.#hour * 3600 + this.#minute * 60 + this.#second) * 1e6 + this.#micro;
    if (takesEndOfDay && this.#hour === 24) return this.micros === MICROS_PER_DAY;
    return this.#hour < 24 && this.#minute < 60 && this.#second < 60;
  }

  /** Reads `fewest` to `most` digits, or gives -1. */
  #number(fewest: number, most: number): number {
    const start = this.#at;
    const end = Math.min(this.#end, start + most);
    let value = 0;
    let at = start;
    for (let digit; at < end && (digit = this.#bytes[at] - 0x30) >>> 0 <= 9; at++) {
      value = value * 10 + digit;
    }
    this.#at = at;
    return at - start < fewest ? -1 : value;
  }

  #take(byte: number): boolean {
    if (this.#at >= this.#end || this.#bytes[this.#at] !== byte) return false;
    this.#at++;
    return true;
  }

  #takeLoosely(byte: number): boolean {
    return !this.strict && this.#take(byte);
  }

  /** Takes the first `length` letters of a lower-case word, in any case. */
  #takeWord(word: string, length = word.length): boolean {
    if (this.#at + length > this.#end) return false;
    for (let i = 0; i < length; i++) {
      if ((this.#bytes[this.#at + i] | 0x20) !== word.charCodeAt(i)) return false;
    }
    this.#at += length;
    return true;
  }
}

/** The value of two digits, or a negative number. */
function twoDigits(bytes: Uint8Array, at: number): number {
  const tens = bytes[at] - 0x30;
  const ones = bytes[at + 1] - 0x30;
  return tens >>> 0 <= 9 && ones >>> 0 <= 9 ? tens * 10 + ones : -1;
}
