/** Reads a snapshot's number as its file's name shows it: `1`, `0A`, `U1f`. */
export function parseSnapshotNumber(text: string): number {
  const digits = /^U?([\da-f]{1,7})$/i.exec(text)?.[1];
  if (!digits) throw new Error("It must be a snapshot's hexadecimal number, such as 2 or 1A.");
  return parseInt(digits, 16);
}

/** The snapshot that a file holds, if its name is that of an Update File of `database`. */
export function numberOfFile(name: string, database: string): number | undefined {
  const digits = name.startsWith(`${database}.U`) ? name.slice(database.length + 2) : "";
  return /^[\dA-F]{2,7}$/.test(digits) && parseInt(digits, 16) || undefined;
}

export function showNumber(number: number): string {
  return number.toString(16).toUpperCase();
}
