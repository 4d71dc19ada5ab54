// The rules of NDL++ expressions written as plainly as possible, to check the compiled ones against.
// A value is null, a string, or { units, scale, decimal } with BigInt units.

export class Rejected extends Error {}

const ten = (n) => 10n ** BigInt(n);
const abs = (n) => n < 0n ? -n : n;
const integer = (n) => checked({ units: BigInt(n), scale: 0, decimal: false });

function checked(number) {
  const { units, scale, decimal } = number;
  const fits = decimal ? abs(units) < ten(38) && scale <= 38 : BigInt.asIntN(64, units) === units;
  if (fits) return number;
  if (decimal && scale > 0 && units % 10n === 0n) return checked(withoutZeros(number));
  throw new Rejected();
}

function withoutZeros({ units, scale }) {
  for (; scale > 0 && units % 10n === 0n; scale--) units /= 10n;
  return { units, scale, decimal: true };
}

function read(text) {
  const match = /^ *(-?\d+)(?:\.(\d+))? *$/.exec(text);
  if (!match) return undefined;
  const [, whole, fraction = ""] = match;
  const units = BigInt(whole + fraction);
  return {
    units,
    scale: fraction.length,
    decimal: !!fraction || BigInt.asIntN(64, units) !== units,
  };
}

function number(value) {
  if (typeof value !== "string") return value;
  if (value.trim() === "") return null;
  if (!read(value)) throw new Rejected();
  return read(value);
}

export function text(value) {
  if (value === null || typeof value === "string") return value;
  const digits = String(abs(value.units)).padStart(value.scale + 1, "0");
  const point = digits.length - value.scale;
  return (value.units < 0n ? "-" : "") + digits.slice(0, point) + (value.scale ? "." : "") +
    digits.slice(point);
}

const truth = (value) => number(value) !== null && number(value).units !== 0n;

function aligned(a, b) {
  const scale = Math.max(a.scale, b.scale);
  return [a.units * ten(scale - a.scale), b.units * ten(scale - b.scale), scale];
}

function roundedQuotient(x, y) {
  const size = (abs(x) * 2n + abs(y)) / (abs(y) * 2n);
  return (x < 0n) === (y < 0n) ? size : -size;
}

function arithmetic(operator, a, b) {
  if (a === null || b === null) return null;
  const [x, y, scale] = aligned(a, b);
  const decimal = a.decimal || b.decimal;
  if (operator === "+") return checked({ units: x + y, scale, decimal });
  if (operator === "-") return checked({ units: x - y, scale, decimal });
  if (operator === "*") {
    return checked({ units: a.units * b.units, scale: a.scale + b.scale, decimal });
  }
  if (y === 0n) throw new Rejected();
  if (operator === "%") return checked({ units: x % y, scale, decimal });
  const wholeDigits = x / y === 0n ? 0 : String(abs(x / y)).length;
  const places = Math.max(0, Math.min(38 - wholeDigits, Math.max(18, a.scale)));
  return checked(withoutZeros({ units: roundedQuotient(x * ten(places), y), scale: places }));
}

function comparison(operator, a, b) {
  if (a === null || b === null) return false;
  let [x, y] = [a, b].map((value) => typeof value === "string" ? read(value) : value);
  if (x && y) [x, y] = aligned(x, y);
  else if (typeof a === "string" && typeof b === "string") [x, y] = [a, b];
  else if (operator === "==" || operator === "!=") return operator === "!=";
  else return number(x ? b : a) !== null;
  return {
    "<": x < y,
    "<=": x <= y,
    ">": x > y,
    ">=": x >= y,
    "==": x === y,
    "!=": x !== y,
  }[operator];
}

const FUNCTIONS = {
  UPPER: (a) => a === null ? null : text(a).toUpperCase(),
  LEN: (a) => a === null ? null : integer([...text(a)].length),
  ISNULL: (a) => integer(a === null),
  TOSTRING: text,
  TODECIMAL: (a) => number(a) && checked({ ...number(a), decimal: true }),
  TOINT(a) {
    const n = number(a);
    if (n && n.units % ten(n.scale) !== 0n) throw new Rejected();
    return n && integer(n.units / ten(n.scale));
  },
};

export const FUNCTION_NAMES = Object.keys(FUNCTIONS);

/** `node` is `[kind, ...parts]`, and `fields` holds a text or null for each label. */
export function evaluate([kind, ...parts], fields) {
  const [first, second, third] = parts.map((part) => () => evaluate(part, fields));
  if (kind === "field") return fields[parts[0]];
  if (kind === "string") return parts[0];
  if (kind === "number") return read(parts[0]);
  if (kind === "?") return truth(first()) ? second() : third();
  if (kind === "COALESCE") return first() ?? second();
  if (kind === "&&") return integer(truth(first()) && truth(second()));
  if (kind === "||") return integer(truth(first()) || truth(second()));
  if (kind === "!") return number(first()) && integer(!truth(first()));
  if (kind === "negate") return arithmetic("-", integer(0), number(first()));
  if (kind in FUNCTIONS) return FUNCTIONS[kind](first());
  const [a, b] = [first(), second()];
  if (!"+-*/%".includes(kind)) return integer(comparison(kind, a, b));
  if (kind === "+" && (a === null || b === null)) return null;
  if (kind === "+" && typeof a === "string" && typeof b === "string") return a + b;
  return arithmetic(kind, number(a), number(b));
}
