import { compare } from "../compare.ts";
import { COLUMNS, createTable, dataFile, type Layout, loadScript } from "../data.ts";
import { assertSameRows, Loads } from "../loads.ts";
import type { Setting } from "../suite.ts";

const FIXED: Layout = {
  name: "fixed.txt",
  line: (values) => values.map((value, i) => String(value).padEnd(COLUMNS[i].width)).join(""),
};

const ONE_PERCENT_BAD: Layout = {
  name: "bad.csv",
  line: (values, row) => (row % 100 === 50 ? values.with(8, "2023-02-30") : values).join(","),
};

/** Each is a column's name, its type and its expression. */
const COMPUTED = [
  ["gross", "DECIMAL(14,2)", "TODECIMAL(price) * TOINT(quantity)"],
  ["net", "DECIMAL(14,2)", "ROUND(price * (1 - discount), 2)"],
  ["label", "VARCHAR", "UPPER(status) + '/' + carrier"],
  ["size", "VARCHAR", "quantity < '10' ? 'small' : 'large'"],
  ["due", "DATE", "TODATE(ordered) + 30"],
];

/** What expressions, rejects and a fixed-width layout cost beside the plain load. */
export default async function scripts(setting: Setting): Promise<void> {
  const { rows, folder } = setting;
  const plainScript = loadScript(dataFile(rows));
  const loads = await Loads.create(folder);
  const extra = COMPUTED.map(([name, type]) => ({ name, type }));
  const wider = await Loads.create(folder, createTable("t", [...COLUMNS, ...extra]));
  const computedScript = plainScript.replace(
    " t { ",
    `SKIPIF { id % 1000 == 0 @"${folder}/skipped" }
    t { ${COMPUTED.map(([name, , expression]) => `${name} ${expression}`).join(" ")} `,
  );
  const fixedScript = loadScript(dataFile(rows, FIXED)).replace(
    /RECORD \{.*\}/,
    `RECORD { ${COLUMNS.map(({ name, width }) => `${name} ${width}`).join(" ")} }`,
  );
  const plain = loads.ndlm("plain load", plainScript);
  const fixed = loads.ndlm("fixed width", fixedScript);
  await compare(`Scripts on ${rows} rows`, [
    plain,
    { ...wider.ndlm("5 expressions, SKIPIF", computedScript), maxRatio: 1.5 },
    {
      ...loads.ndlm("1% bad records", loadScript(dataFile(rows, ONE_PERCENT_BAD)), ["-w"]),
      maxRatio: 1.3,
    },
    { ...fixed, maxRatio: 1.2 },
  ], setting);
  await assertSameRows(plain, fixed, { rows, ordered: true });
}
