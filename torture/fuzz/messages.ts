// The server's handling of messages, over a stand-in socket that hands over bytes in random pieces.
import { Buffer } from "node:buffer";
import { EventEmitter } from "node:events";
import type { Socket } from "node:net";
import { openDatabase } from "../../core/mod.ts";
import { Client } from "../../plugins/nserv/client.ts";
import { configurationForFile } from "../../plugins/nserv/configuration.ts";
import { readGreeting } from "../../plugins/nserv/login/startup.ts";
import { Wire } from "../../plugins/nserv/protocol/wire.ts";
import { startRunMode } from "../../plugins/nserv/run_mode.ts";
import { Server } from "../../plugins/nserv/server.ts";
import { greeting } from "../wire.ts";
import { damagedConversation, judgeReplies, SET_UP, USER } from "./conversations.ts";
import { mutateBytes, pieces } from "./mutate.ts";
import { type Attempt, engineContext, refusal } from "./target.ts";

/** Gives the next piece whenever the server waits for one, and then hangs up. */
class ScriptedSocket extends EventEmitter {
  replies = "";

  constructor(readonly pieces: Iterator<Uint8Array>) {
    super();
  }

  resume(): void {
    const { value, done } = this.pieces.next();
    this.emit(done ? "end" : "data", value);
  }

  write(bytes: Uint8Array, written: () => void): void {
    this.replies += Buffer.from(bytes).toString("latin1");
    written();
  }

  isPaused = () => false;
  pause = () => {};
  destroy = () => {};
}

export async function prepare(): Promise<Attempt> {
  const context = await engineContext();
  const configuration = { ...configurationForFile("test.db"), port: 0 };
  const mode = await startRunMode(configuration, context);
  const server = await Server.start({ configuration, mode, context });
  const dba = await openDatabase("test.db", { ...context, access: "write" });
  for (const sql of SET_UP) await dba.execute(sql);
  const session = await openDatabase("test.db", { ...context, access: "write", user: USER });
  return async (random, notes) => {
    const opening = random.oneIn(10) ? mutateBytes(random, greeting(USER)) : greeting(USER);
    const bytes = Buffer.concat([opening, damagedConversation(random)]);
    notes.trying(bytes.toString("latin1"));
    const socket = new ScriptedSocket(pieces(random, bytes));
    const wire = new Wire(socket as unknown as Socket);
    const client = new Client(server, wire, session, USER);
    let ending;
    try {
      const startup = await readGreeting(wire);
      if ("parameters" in startup) await client.serve(startup.parameters);
    } catch (error) {
      ending = refusal(error);
    } finally {
      // The session is shared, since opening one costs more than a whole conversation.
      await client.extended.closePortals();
      if (session.transaction !== "none") await session.execute("ROLLBACK");
    }
    const outcome = judgeReplies(socket.replies);
    notes.count(wire.closed ? outcome : ending ?? outcome);
  };
}
