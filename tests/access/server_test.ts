// An ordinary user's day through nserv, with real clients.
import assert from "node:assert/strict";
import { Nserv } from "../support/nserv.ts";
import { test } from "../support/sandkit.ts";

test("psql, pg and load work within a user's privileges", async (box) => {
  await box.sql(`CREATE AUTHORIZATION ann/'pässword' DEFAULT SCHEMA ann; CREATE TABLE pay (n INT);
    CREATE TABLE rates (id INT PRIMARY KEY, code CHAR(3)); GRANT SELECT ON rates TO ann`);
  await using server = await Nserv.start(box);
  const ann = { user: "ann", password: "pässword", cwd: box.dir };
  box.write("towns.csv", "id,name\n1,Ely\n2,Wells\n");
  await box.ok(["load", "towns.csv", "--db", server.url(ann.user, ann.password)]);
  await server.sql("\\copy towns FROM 'towns.csv' CSV HEADER", ann);
  assert.equal(await server.sql("SELECT user, count(*) FROM ann.towns", ann), "ann|4");
  const listed = await server.sql(["\\dt", "\\d rates"], ann);
  assert.match(listed, /rates.*code/s);
  assert.match(listed, /towns/);
  assert.doesNotMatch(listed, /pay/);
  for (
    const sql of ["COPY pay TO STDOUT", "\\copy rates FROM 'towns.csv' CSV", "SELECT 1; FROM pay"]
  ) {
    assert.match((await server.psql(sql, ann)).stderr, /Permission denied/, sql);
  }
  assert.match((await server.psql("FROM absent.pay", ann)).stderr, /name pay does not exist!\n/);
  const client = await server.connect(ann);
  const query = { name: "rate", text: "SELECT * FROM rates WHERE id = $1", values: [1] };
  assert.deepEqual((await client.query(query)).rows, []);
  await server.sql("REVOKE SELECT ON rates FROM ann");
  await assert.rejects(client.query(query), { code: "42501" });
});
