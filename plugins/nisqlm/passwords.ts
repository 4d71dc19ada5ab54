import { redact, type SqlToken, sqlTokens } from "../../core/mod.ts";

type Span = [start: number, end: number];

/** Text without any of these needs no closer look. */
const MAY_HOLD_PASSWORD = /\/|pass|secret|identified/i;
/** Passwords in a command for the operating system: a variable, or a login for one of our tools. */
const IN_SYSTEM_COMMAND = [
  /PASSWORD=('[^']*'|"[^"]*"|\S+)/dgi,
  /\b(?:nisqlm|ndlm)\s(?!.*--db).*?\s[\w-]+\s+['"]?\w+\/(\S+)/dg,
];
/** An unquoted password that starts with a star, which the tokens would show as a comment. */
const LIKE_A_COMMENT = /\b(?:authori\w+|connect\s+\w+\s+\w+)\s+[\w"]+\/(\*[^\s;]*)/dgi;

/** A command as it may be recorded. It errs towards hiding, as a typing mistake is no excuse. */
export function hidePasswords(text: string): string {
  let shown = "";
  let at = 0;
  for (const [start, end] of passwordSpans(text)) {
    if (start >= at) shown += `${text.slice(at, start)}***`;
    at = Math.max(at, end);
  }
  return redact(shown + text.slice(at));
}

/** Takes the passwords of the command `text` out of a message about it. */
export function hideInMessage(message: string, text: string): string {
  const spans = passwordSpans(text);
  if (spans.length === 0) return message;
  // The engine's excerpt of the statement can be cut in the middle of a password.
  message = message.replace(/\s*\nLINE \d+:[^]*/, "").replace(/(near) ".*"/s, '$1 "***"');
  for (const span of spans) {
    const password = RegExp.escape(text.slice(...span));
    message = message.replace(new RegExp(`(?<![A-Za-z])${password}(?![A-Za-z])`, "gi"), "***");
  }
  return message;
}

function passwordSpans(text: string): Span[] {
  if (!MAY_HOLD_PASSWORD.test(text)) return [];
  const spans: Span[] = [];
  const isSystem = text.trimStart().startsWith(".");
  for (const pattern of [LIKE_A_COMMENT, ...isSystem ? IN_SYSTEM_COMMAND : []]) {
    for (const match of text.matchAll(pattern)) spans.push(match.indices![1]!);
  }
  let recent: SqlToken[] = [];
  /** Whether the statement is one that takes `user/password`. */
  let takesLogin = false;
  /** An unquoted password, which runs to the end of its clause. */
  let bare: Span | undefined;
  for (const token of sqlTokens(text)) {
    const [last = "", secondLast = "", thirdLast = ""] = recent.map(({ text }) => text);
    const isQuoted = token.kind === "string" || token.kind === "open";
    if (bare && (token.text === ";" || /^default$/i.test(token.text) && token.start > bare[1])) {
      bare = undefined;
    }
    if (bare) bare[1] = runFrom(token.end, text)[1];
    else if (token.text === ";") takesLogin = false;
    else if (/^(connect|authori\w+)$/i.test(token.text)) {
      takesLogin ||= !/^schema$/i.test(secondLast);
    } else if (token.text === "/" && (takesLogin || /^(create|alter)$/i.test(thirdLast))) {
      spans.push(bare = runFrom(token.end, text));
    } else if (isQuoted && announcesPassword(last, secondLast)) spans.push(inside(token));
    else if (takesLogin && /^password$/i.test(last)) spans.push(bare = runFrom(token.start, text));
    else if (isQuoted || token.kind === "name") {
      const isThird = last.endsWith("'") && secondLast.endsWith("'");
      const isLocation = /^connect$/i.test(last);
      const slash = token.text.indexOf("/");
      if (slash > 1 && !isLocation && (takesLogin || isThird)) {
        spans.push([token.start + slash + 1, inside(token)[1]]);
      }
    }
    recent = [token, ...recent.slice(0, 2)];
  }
  return spans.filter(([start, end]) => end > start).sort(([a], [b]) => a - b);
}

/** Up to the next space or semicolon: what looks like a comment may be part of a password. */
function runFrom(start: number, text: string): Span {
  return [start, start + text.slice(start).search(/[\s;]|$/)];
}

function announcesPassword(last: string, secondLast: string): boolean {
  const word = /^(=|to|by|\()$/i.test(last) ? secondLast : last;
  return /^(pass\w*d|secret|identified)$/i.test(word);
}

/** What stands between a token's quotes. */
function inside({ kind, start, end }: SqlToken): Span {
  return [start + 1, kind === "open" ? end : end - 1];
}
