import { type Column, parseColumnType } from "../../core/mod.ts";

/** Sound values for each converter. Texts lie on both sides of the 12 bytes that need no pointer. */
export const VALUES: Record<string, string[]> = {
  "VARCHAR": ["", "twelve bytes", "thirteen bytes", "żółć 😀 and a longer tail", 'say "hi", then'],
  "VARCHAR(5)": ["abc", "ééééé", "😀😀😀😀", " x "],
  "BOOLEAN": ["true", "N", "1"],
  "TINYINT": ["-128", "127", "1e2"],
  "INTEGER": ["0", "-2147483648", "+7", "12.0"],
  "BIGINT": ["9223372036854775807", "-9223372036854775808", "42"],
  "UBIGINT": ["18446744073709551615", "0"],
  "DECIMAL(9,2)": ["1234567.89", "-.5", "1.230"],
  "DECIMAL(38,10)": ["9999999999999999999999999999.9999999999", "-1e-10"],
  "REAL": ["0.5", "3.4e38", "NaN"],
  "DOUBLE": ["0.1", "-1.7976931348623157e308", "Infinity", "5e-324"],
  "DATE": ["2024-02-29", "0001-01-01", "9999-12-31"],
  "TIME": ["7:05 PM", "23:59:59.999999"],
  "TIMESTAMP": ["2024-02-29 23:59:59.5", "1969-12-31T00:00"],
  "TIMESTAMPTZ": ["2024-02-29 12:00:00+05:30", "2000-01-01T00:00:00Z"],
  "UUID": ["123e4567-e89b-12d3-a456-426614174000", "{123E4567E89B12D3A456426614174000}"],
  "JSON": ['{"a":[1e3,"\\u00e9\\ud83d\\ude00"]}', "null", "[[]]"],
  "BLOB": ["\\x00ff80", "plain bytes, over twelve"],
};

export const TYPES = Object.keys(VALUES);

export function columnsOf(types: string[]): Column[] {
  return types.map((sql, index) => ({ name: `f${index + 1}`, type: parseColumnType(sql) }));
}
