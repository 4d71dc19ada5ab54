// What a driver says about a result's columns.
import { odbc, SQL, textOf } from "./api.ts";
import { type Connection, prepare } from "./connection.ts";
import type { Handle } from "./handle.ts";

export interface Described {
  name: string;
  /** One of ODBC's type codes. */
  code: number;
  /** The database's own name for the type, in lower case. */
  typeName: string;
  /** Characters or digits. Drivers give 0, a negative number or 2 GB where they do not know. */
  size: number;
  scale: number;
  unsigned: boolean;
}

const NAME_LENGTH = 1024;

/** The columns of a query, which is not run. */
export function describeQuery(connection: Connection, query: string): Described[] {
  return connection.withStatement((statement) => {
    prepare(statement, query);
    return describeColumns(statement);
  });
}

/** The columns of a statement that is prepared or executed. */
export function describeColumns(statement: Handle): Described[] {
  const { SQLNumResultCols, SQLColAttribute } = odbc();
  const { pointer, isWide } = statement;
  const describe = isWide ? odbc().SQLDescribeColW : odbc().SQLDescribeCol;
  const count = new Int16Array(1);
  statement.check(SQLNumResultCols(pointer, count));
  return Array.from({ length: count[0] }, (_, index) => {
    const [name, typeName] = [new Uint8Array(2 * NAME_LENGTH), new Uint8Array(256)];
    const [length, code, scale, nullable] = [0, 0, 0, 0].map(() => new Int16Array(1));
    const [size, unsigned, unused] = [0, 0, 0].map(() => new BigInt64Array(1));
    const column = index + 1;
    statement.check(
      describe(pointer, column, name, NAME_LENGTH, length, code, size, scale, nullable),
    );
    SQLColAttribute(pointer, column, SQL.DESC_TYPE_NAME, typeName, typeName.length, length, unused);
    SQLColAttribute(pointer, column, SQL.DESC_UNSIGNED, null, 0, length, unsigned);
    return {
      name: textOf(name, isWide),
      code: code[0],
      typeName: textOf(typeName).toLowerCase(),
      size: Number(size[0]),
      scale: scale[0],
      unsigned: unsigned[0] !== 0n,
    };
  });
}
