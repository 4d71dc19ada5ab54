import assert from "node:assert/strict";
import { Nserv } from "../support/nserv.ts";
import { test } from "../support/sandkit.ts";
import { plugin } from "./support.ts";

test("an authenticator reads its key and decides who logs in", async (box) => {
  const args = plugin(
    box,
    "acme",
    `host.addAuthenticator({ name: "acme", keys: ["AcmeWord"], configure(settings) {
      const word = settings.get("AcmeWord");
      return word && (async (login) => {
        if (await login.password() !== word) throw new Error("not the word");
        return "DBA";
      });
    } });`,
  );
  await using server = await Nserv.startWithIni(box, { database: "AcmeWord=sesame", args });
  const client = await server.connect({ user: "guest", password: "sesame" });
  assert.deepEqual((await client.query("SELECT 7 a")).rows, [{ a: 7 }]);
  await assert.rejects(server.connect({ user: "guest", password: "barley" }), { code: /^28/ });
  await server.stop();
  assert.match(server.log, /not the word \(plugin acme\)/);
});
