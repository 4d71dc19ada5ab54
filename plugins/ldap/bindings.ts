// LDAPBINDINGS: which groups of the directory become which database user.
import type { Settings } from "../../core/mod.ts";
import { parse } from "./bindings.gen.js";
import { commonName, type Dn, dnKey, fold, parseDn } from "./dn.ts";

const KEY = "LDAPBINDINGS";
/** How many characters an error shows on each side of the wrong one. */
const CONTEXT = 40;

/** A group's name, or operands that `,` (or) and `+` (and) join from left to right. */
export type Condition = string | { first: Condition; rest: ["," | "+", Condition][] };

export interface Binding {
  groups: "*" | Exclude<Condition, string>;
  user: string;
  /** Set when the binding holds for one database only. */
  database?: string;
  /** As written. */
  text: string;
}

interface ParseError extends Error {
  location: { start: { offset: number } };
  expected: { text?: string; description?: string }[] | null;
}

/** Reads the key. Its error points at the wrong character. */
export function readBindings(settings: Settings): Binding[] {
  const text = settings.get(KEY);
  if (!text) return [];
  try {
    return parse(text);
  } catch (error) {
    throw settings.error(KEY, explain(text, error as ParseError));
  }
}

/** A warning for each binding that an earlier `*` hides. */
export function hiddenBindings(bindings: Binding[], settings: Settings): string[] {
  const defaults: Binding[] = [];
  return bindings.flatMap((binding) => {
    const cover = defaults.find(({ database }) => !database) ??
      defaults.find((earlier) => holdsFor(binding, earlier.database!));
    if (binding.groups === "*") defaults.push(binding);
    if (!cover) return [];
    const where = cover.database ? ` to ${cover.database}` : "";
    const problem = `has ${binding.text} after ${cover.text}, so it never applies${where}.`;
    return settings.error(KEY, `${problem} Put * last.`).message;
  });
}

/** The first binding that a member of `groups` meets. */
export function firstMatch(
  bindings: Binding[],
  groups: Dn[],
  database: string,
): Binding | undefined {
  const names = new Set(groups.map((group) => fold(commonName(group))));
  const places = new Set(groups.map(dnKey));
  const meets = (condition: Condition): boolean => {
    if (typeof condition === "string") {
      const dn = parseDn(condition);
      return dn && dn.length > 1 ? places.has(dnKey(dn)) : names.has(fold(condition));
    }
    return condition.rest.reduce(
      (met, [operator, next]) => operator === "," ? met || meets(next) : met && meets(next),
      meets(condition.first),
    );
  };
  return bindings.find((binding) =>
    holdsFor(binding, database) && (binding.groups === "*" || meets(binding.groups))
  );
}

function holdsFor(binding: Binding, database: string): boolean {
  return !binding.database || binding.database.toLowerCase() === database.toLowerCase();
}

function explain(text: string, { location, expected, message }: ParseError): string {
  const before = [...text.slice(0, location.start.offset).replaceAll("\t", " ")];
  const after = [...text.slice(location.start.offset)];
  const wanted = new Set(
    expected?.map(({ text, description }) => text ? `"${text}"` : description ?? "the end"),
  );
  const found = after.length > 0 ? `found ${after[0]}` : "it ends";
  const cause = expected ? `${found} where ${[...wanted].join(" or ")} should be` : message;
  const hint = /[=*@"]/.test(after[0] ?? "")
    ? " A name that holds punctuation goes between two double quotes."
    : "";
  const lead = before.slice(-CONTEXT);
  return `is wrong at character ${before.length + 1}: ${cause}.${hint}\n` +
    `  ${lead.join("")}${after.slice(0, CONTEXT).join("")}\n  ${" ".repeat(lead.length)}^`;
}
