/** Stands for each character of a password, so that offsets into masked text stay right. */
const HIDDEN = "\uffff";
/** How many characters are shown on each side of the caret. */
const REACH = 70;

const PASSWORD =
  /((?:pwd|passw(?:or)?d|secret|token)\s{0,99}=(?!=)\s{0,99})(\{(?:[^}]|\}\}){0,999}\}[^;\r\n]*|[^;\r\n]*)/gi;
const URL_PASSWORD = /(:\/\/[^\s:/@]{0,999}:)(\S{0,999})(?=@)/g;

/** `text` with its passwords blanked out. Length and line breaks are kept. */
export function maskPasswords(text: string): string {
  const hide = (_: string, lead: string, secret: string) =>
    lead + secret.replace(/[^\r\n]+/g, (run) => HIDDEN.repeat(run.length));
  return text.replace(PASSWORD, hide).replace(URL_PASSWORD, hide);
}

/** `path:line:column` of an offset into a file's text. */
export function placeOf(path: string, text: string, at: number): string {
  let [line, column] = [1, 1];
  for (let i = 0; i < at; i++) {
    const code = text.charCodeAt(i);
    if (code === 10 || code === 13 && text[i + 1] !== "\n") line++, column = 1;
    else if (code < 0xdc00 || code > 0xdfff) column++;
  }
  return `${path}:${line}:${column}`;
}

/** The line around `at`, clipped, and below it a caret. */
export function excerpt(masked: string, at: number): string {
  const before = masked.slice(Math.max(0, at - REACH - 1), at).split(/[\r\n]/).at(-1)!;
  const after = masked.slice(at, at + REACH + 1).split(/[\r\n]/)[0];
  const left = printable(before.length > REACH ? "..." + before.slice(1) : before);
  const right = printable(after.length > REACH ? after.slice(0, -1) + "..." : after);
  return `  ${left}${right}\n  ${left.replace(/\p{M}/gu, "").replace(/./gsu, blankFor)}^`;
}

/** Makes masked text safe for a terminal. */
export function printable(masked: string): string {
  return masked.replace(/\uffff+/g, "***").replace(/\p{Cc}/gu, " ").toWellFormed();
}

function blankFor(character: string): string {
  return /[\u2e80-\ua4cf\uac00-\ud7a3\uff01-\uff60\p{Emoji_Presentation}]/u.test(character)
    ? "  "
    : " ";
}
