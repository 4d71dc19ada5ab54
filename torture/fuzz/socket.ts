// The same damaged conversations, and damaged logins, over loopback to the executable's nserv.
import { Buffer } from "node:buffer";
import { Folder } from "../program.ts";
import { insist } from "../trial.ts";
import { converse, greeting, int32, packet } from "../wire.ts";
import { damagedConversation, judgeReplies, SET_UP, USER } from "./conversations.ts";
import { mutateBytes } from "./mutate.ts";
import type { Attempt } from "./target.ts";

const SCRAM_FIRST = Buffer.from("n,,n=,r=abcdefghijklmnop");
const PASSWORD_LOGIN = [
  greeting("locked"),
  packet("p", "SCRAM-SHA-256", int32(SCRAM_FIRST.length), SCRAM_FIRST),
  packet("p", Buffer.from("c=biws,r=abcdefghijklmnop,p=AAAA")),
];
/** A damaged length rightly leaves the server waiting. These zeros complete most, and end it. */
const FILLER = new Uint8Array(1 << 16);
const PATIENCE_MS = 300;

export async function prepare(): Promise<Attempt & AsyncDisposable> {
  const folder = new Folder();
  await folder.sql([...SET_UP, "CREATE AUTHORIZATION locked/'secret'"].join(";"));
  const server = folder.serve({ timeLimitMs: 1_800_000 });
  const port = await server.port();
  const attempt: Attempt = async (random, notes) => {
    const damaged = random.below(3 * 4);
    const messages = damaged >= 3
      ? [greeting(USER), damagedConversation(random)]
      : PASSWORD_LOGIN.map((bytes, index) =>
        index === damaged ? mutateBytes(random, bytes) : bytes
      );
    const bytes = Buffer.concat(messages);
    notes.trying(bytes.toString("latin1"));
    const outcome = judgeReplies(
      await converse(port, [bytes, FILLER], { patienceMs: PATIENCE_MS }),
    );
    const probe = [greeting("DBA"), packet("Q", "SHOW server_version"), packet("X")];
    insist((await converse(port, probe)).includes("SHOW\0"), "the server no longer answers");
    notes.count(outcome);
  };
  return Object.assign(attempt, {
    async [Symbol.asyncDispose]() {
      server.signal("SIGTERM");
      const { code, stderr } = await server.ended;
      insist(code === 0, `nserv ended with ${code}: ${stderr.slice(-500)}`);
    },
  });
}
