import { didYouMean, type IniEntry, type NucleusIni } from "../../core/mod.ts";

const NO_EFFECT = ["ODDBPreferredNode", "LDAPPATH"];

const KEYS: Record<string, string[]> = {
  CONNECTION: ["Port", "Host", "MaxUsers", "LoginTimeout", "SSL", "SSLCert", "SSLKey", "SSLCA"],
  DATABASE: [
    ...["DatabasePath", "Cache", "MaxVMem", "RunMode", "DirectIO", "PrimaryDB", "DeltaPath"],
    ...["SnapshotPath", "MaxDeltaFileSize", "MaxDeltaFileRatio", ...NO_EFFECT],
  ],
  CLIENT: ["DatePic"],
  DCL: ["SCTFile", "Load", "DDL"],
};

/** Warnings about keys that do nothing. Other instances' sections are left to their servers. */
export function reviewKeys(
  ini: NucleusIni,
  connection: string,
  instance: string,
  otherKeys: string[],
): string[] {
  const known: Record<string, string[]> = { ...KEYS, DATABASE: [...KEYS.DATABASE, ...otherKeys] };
  known.NUCLEUS = Object.values(known).flat();
  const ours = [ini.section("CONNECTION", connection), ini.section("DATABASE", instance)];
  const notes = ini.overrides.flatMap((entry) => review(entry, [...known.NUCLEUS, "SUPPORT"]));
  for (const section of ini.sections) {
    const { kind, entries } = section;
    if (!known[kind]) {
      const hint = didYouMean(kind, Object.keys(known));
      notes.push(`${ini.path}: the section [${kind}] is unknown and is ignored.${hint}`);
    } else if (ours.includes(section) || !/^(CONNECTION|DATABASE)$/.test(kind)) {
      for (const entry of entries.values()) notes.push(...review(entry, known[kind]));
    }
  }
  return notes;
}

function review({ key, origin }: IniEntry, known: string[]): string[] {
  const isKey = (name: string) => name.toLowerCase() === key.toLowerCase();
  if (NO_EFFECT.some(isKey)) return [`${origin}: ${key} has no effect in sandkit.`];
  if (known.some(isKey)) return [];
  const home = Object.keys(KEYS).find((kind) => KEYS[kind].some(isKey));
  // With a colon or a space for its `=`, a password that holds a `=` would pass for part of the key.
  const [name, rest] = /^[\w.-]*(?=([^]?))/.exec(key)!;
  const hint = home ? ` It belongs in a [${home}] section.` : didYouMean(name, known);
  return [`${origin}: ${name}${rest && "..."} is unknown here and is ignored.${hint}`];
}
