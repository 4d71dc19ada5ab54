// A function for NDL++. `sandkit plugins types > sandkit.d.ts` gives an editor the types.
import type { Plugin } from "./sandkit.d.ts";

export default {
  name: "iban",
  setup(host) {
    host.addFunction({ name: "IBAN", args: ["text"], returns: "text", call: checkedIban });
  },
} satisfies Plugin;

/** An account number without its spaces. Throwing rejects the record. */
function checkedIban(text: string): string {
  const iban = text.replaceAll(" ", "").toUpperCase();
  if (!/^[A-Z]{2}\d\d[A-Z\d]{11,30}$/.test(iban)) throw new Error("this is not an IBAN");
  const rotated = iban.slice(4) + iban.slice(0, 4);
  const digits = rotated.replace(/[A-Z]/g, (letter) => String(parseInt(letter, 36)));
  if (BigInt(digits) % 97n !== 1n) throw new Error("its check digits are wrong");
  return iban;
}
