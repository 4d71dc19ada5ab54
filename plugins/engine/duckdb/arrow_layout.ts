// Where the fields of the Arrow C data interface's structs lie, counted in 64-bit words.

export const ARRAY = {
  length: 0,
  nullCount: 1,
  bufferCount: 3,
  childCount: 4,
  buffers: 5,
  children: 6,
  release: 8,
  privateData: 9,
  size: 10,
} as const;

export const SCHEMA = {
  format: 0,
  name: 1,
  flags: 3,
  childCount: 4,
  children: 5,
  release: 7,
  size: 9,
} as const;

export const STREAM = {
  getSchema: 0,
  getNext: 1,
  getLastError: 2,
  release: 3,
  privateData: 4,
  size: 5,
} as const;
