import { Buffer } from "node:buffer";
import type { Random } from "../random.ts";

const AWKWARD_TEXT = [
  ..."\0\t\r\n \"'\\,;:(){}[]@%*-+=./#|$`é😀İß\u2028\ufeff\ufffd\x1a",
  ...["\r\n", "/*", "*/", "--", "0", "-1", "1e400", "2147483648", "99999999999999999999999"],
  ...["__proto__", "constructor", "${x}"],
];
/** Broken UTF-8 of each kind, byte-order marks, and the edges of 32-bit numbers. */
const AWKWARD_BYTES = "80 c3 c080 e282 eda080 f09f98 f4908080 f880 ff fffe feff 00000000 ffffffff"
  .concat(" 7fffffff ffffff7f 80000000").split(" ").map((hex) => Buffer.from(hex, "hex"));

/** A few random edits of `seed`, or now and then plain noise. `words` may be inserted. */
export function mutateBytes(random: Random, seed: Uint8Array, words: string[] = []): Uint8Array {
  if (random.oneIn(25)) return random.bytes(random.below(120));
  let bytes = seed;
  const edits = random.pick([1, 1, 1, 2, 3, 6]);
  for (let edit = 0; edit < edits; edit++) {
    const [at, from] = [random.below(bytes.length + 1), random.below(bytes.length + 1)];
    const piece = random.pick<() => Uint8Array>([
      () => new Uint8Array(),
      () => random.bytes(1),
      () => random.pick(AWKWARD_BYTES),
      () => Buffer.from(random.pick(AWKWARD_TEXT)),
      () => Buffer.from(random.pick(words.length > 0 ? words : AWKWARD_TEXT)),
      () => bytes.subarray(from, from + random.below(30)),
    ])();
    const copies = random.oneIn(60) ? random.pick([3, 70, 300, 6000]) : 1;
    const removed = random.oneIn(30) ? Infinity : random.pick([0, 1, piece.length, from % 12]);
    const inserted = Buffer.alloc(piece.length * copies, piece.length > 0 ? piece : 0);
    bytes = Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + removed)]);
  }
  return new Uint8Array(bytes);
}

/** Mutates one of `seeds`: half the time by whole words, which gets further into a grammar. */
export function textMutator(seeds: string[]): (random: Random) => string {
  const split = (text: string) => text.match(/'[^']*'\s*|[\w.]+\s*|[^]/gu) ?? [];
  const words = [...new Set(seeds.flatMap(split))];
  return (random) => {
    const seed = random.pick(seeds);
    if (random.oneIn(2)) {
      return Buffer.from(mutateBytes(random, Buffer.from(seed), words)).toString();
    }
    const parts: string[] = split(seed);
    random.several(2, () => {
      const word = random.oneIn(4) ? "" : random.pick(words);
      parts.splice(random.below(parts.length + 1), random.below(2), word);
    });
    return parts.join("");
  };
}

/** Cuts `bytes` at random places. */
export function* pieces(random: Random, bytes: Uint8Array): Generator<Uint8Array> {
  const longest = Math.max(random.pick([1, 3, 17, 200]), bytes.length >> 7);
  for (let at = 0; at < bytes.length;) yield bytes.subarray(at, at += 1 + random.below(longest));
}
