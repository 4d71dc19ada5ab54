// How a new table is spelled for PostgreSQL, where a name in mixed case needs quotes for ever.
import type { ColumnType, TableName } from "../../../core/mod.ts";

/** PostgreSQL cuts longer names. */
const MAX_NAME_BYTES = 63;
/** Its reserved words, and the names of its system columns. */
const RESERVED = new Set(
  `all analyse analyze and any array as asc asymmetric authorization binary both case cast check
  collate collation column concurrently constraint create cross current_catalog current_date
  current_role current_schema current_time current_timestamp current_user default deferrable desc
  distinct do else end except false fetch for foreign freeze from full grant group having ilike in
  initially inner intersect into is isnull join lateral leading left like limit localtime
  localtimestamp natural not notnull null offset on only or order outer overlaps placing primary
  references returning right select session_user similar some symmetric system_user table
  tablesample then to trailing true union unique user using variadic verbose when where window with
  cmax cmin ctid tableoid xmax xmin`.split(/\s+/),
);

const TYPE_NAMES: Record<string, string> = {
  VARCHAR: "TEXT",
  DOUBLE: "DOUBLE PRECISION",
  BLOB: "BYTEA",
  TINYINT: "SMALLINT",
  UTINYINT: "SMALLINT",
  USMALLINT: "INTEGER",
  UINTEGER: "BIGINT",
  UBIGINT: "NUMERIC(20)",
  HUGEINT: "NUMERIC(39)",
  UHUGEINT: "NUMERIC(39)",
  TIMESTAMP_S: "TIMESTAMP(0)",
  TIMESTAMP_MS: "TIMESTAMP(3)",
};

export function postgresType({ sql }: ColumnType): string {
  return TYPE_NAMES[sql] ?? sql.replace(/^DECIMAL/, "NUMERIC");
}

/** Distinct names that need no quotes: `order_date` for `Order Date`, and `user_` for `user`. */
export function bareNames(names: string[]): string[] {
  const bases = names.map((name, index) => bareName(name) || `column${index + 1}`);
  // A name that is fine as it stands is not given to another column.
  const taken = new Set(names.filter((name, index) => name === bases[index]));
  return bases.map((base, index) => {
    if (base === names[index]) return base;
    let name = base;
    for (let number = 2; taken.has(name); number++) name = shortened(base, `_${number}`);
    taken.add(name);
    return name;
  });
}

/** A name that the user wrote is folded as PostgreSQL would, unless it was in quotes. */
export function postgresTableName({ schema, name }: TableName, written?: string): TableName {
  if (written === undefined) return { name: bareNames([name])[0] };
  const fold = (part: string) =>
    written.includes(`"${part.replaceAll('"', '""')}"`)
      ? part
      : part.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
  return { schema: schema && shortened(fold(schema)), name: shortened(fold(name)) };
}

function bareName(name: string): string {
  const words = name.normalize().toLowerCase().split(/[^\p{L}\p{M}\p{N}_]+/u).filter(Boolean);
  const joined = words.join("_").replace(/^\d/, "_$&");
  return shortened(RESERVED.has(joined) ? `${joined}_` : joined);
}

function shortened(name: string, suffix = ""): string {
  const { read } = new TextEncoder().encodeInto(
    name,
    new Uint8Array(MAX_NAME_BYTES - suffix.length),
  );
  return name.slice(0, read) + suffix;
}
