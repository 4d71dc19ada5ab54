// The server's side of SCRAM-SHA-256 (RFC 5802 and 7677), without channel binding.
import { createHash, createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import { protocolViolation } from "../protocol/errors.ts";
import { decodeText } from "../protocol/message.ts";

const VERIFIER = /^SCRAM-SHA-256\$(\d+):([^$]+)\$([^:]+):(.+)$/;
const DECOY_KEY = randomBytes(32);

export class ScramExchange {
  readonly #iterations: string;
  readonly #salt: string;
  readonly #storedKey: Uint8Array;
  readonly #serverKey: Uint8Array;
  #transcript = "";
  /** How the client's last message must start. */
  #echo = "";

  /** Without a verifier, the exchange looks real and no password passes. */
  constructor(user: string, verifier?: string) {
    const parts = VERIFIER.exec(verifier ?? "");
    this.#iterations = parts?.[1] ?? "4096";
    this.#salt = parts?.[2] ?? hmac(DECOY_KEY, user.toLowerCase()).slice(0, 16).toBase64();
    this.#storedKey = parts ? Uint8Array.fromBase64(parts[3]) : randomBytes(32);
    this.#serverKey = parts ? Uint8Array.fromBase64(parts[4]) : randomBytes(32);
  }

  /** Answers the client's first message. */
  challenge(message: Uint8Array): string {
    const parts = /^([ny],,)(n=[^,]*,r=([!-+\--~]+)(?:,.*)?)$/.exec(decodeText(message));
    if (!parts) throw protocolViolation("its first SCRAM message is malformed");
    const nonce = parts[3] + randomBytes(18).toString("base64");
    const challenge = `r=${nonce},s=${this.#salt},i=${this.#iterations}`;
    this.#transcript = `${parts[2]},${challenge}`;
    this.#echo = `c=${btoa(parts[1])},r=${nonce},`;
    return challenge;
  }

  /** The server's last message if the client's proof holds, else nothing. */
  verify(message: Uint8Array): string | undefined {
    const parts = /^(.*),p=([A-Za-z\d+/]{43}=)$/.exec(decodeText(message));
    if (!parts?.[0].startsWith(this.#echo)) {
      throw protocolViolation("its last SCRAM message is malformed");
    }
    const transcript = `${this.#transcript},${parts[1]}`;
    const signature = hmac(this.#storedKey, transcript);
    const clientKey = Uint8Array.fromBase64(parts[2]).map((byte, i) => byte ^ signature[i]);
    const holds = timingSafeEqual(createHash("sha256").update(clientKey).digest(), this.#storedKey);
    return holds ? `v=${hmac(this.#serverKey, transcript).toBase64()}` : undefined;
  }
}

function hmac(key: Uint8Array, text: string): Uint8Array {
  return new Uint8Array(createHmac("sha256", key).update(text).digest());
}
