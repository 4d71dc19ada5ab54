// The check that comes before the engine binds a statement. Binding opens files, and the plan that
// it gives has lost its views and macros, so those are followed here by name.
import { SandkitError, type SqlToken, sqlTokens } from "../../../core/mod.ts";
import type { Connection } from "../duckdb/connection.ts";
import { foldName, keyword, parseStatement, sameName } from "../sql/statement.ts";
import {
  type BuiltIns,
  CLOSED_SCALAR_FUNCTIONS,
  NAMING_FUNCTIONS,
  NARROWED_FUNCTIONS,
  OPEN_TABLE_FUNCTIONS,
  READABLE_SETTINGS,
} from "./built_ins.ts";
import {
  areValues,
  cannotAnalyse,
  mayBeTable,
  type Mention,
  mentionAt,
  mentionsIn,
  trustedTokens,
} from "./mentions.ts";
import { type Entry, type Objects, RELATIONS, securable } from "./objects.ts";
import { PUBLIC } from "./records.ts";
import { denied, lacks, type Rights, schemaObject } from "./rights.ts";

/** What decisions about one user's statements rest on. */
export interface Facts {
  connection: Connection;
  user: string;
  rights: Rights;
  objects: Objects;
  builtIns: BuiltIns;
}

/** A piece of SQL and the user with whose rights it reads. */
interface Scope {
  sql: string;
  actor: string;
  /** The view whose definition this is, or is called from. */
  view?: Entry;
}

/** Names that the engine would try as a file when no table has them. */
const FILE_NAME =
  /[/\\]|\.(csv|tsv|parquet|json|jsonl|ndjson|db|ddb|duckdb|sqlite|xlsx|avro|gz|zst)\b/i;
const SIMPLE_PATH = /^(\w+|"[^".]+")(\.(\w+|"[^".]+")){0,2}$/;
const LISTING = /^sandkit_(users|schemas|tables|grants|domains)$/;
const MAX_DEPTH = 100;
const MAX_PROBES = 50;

/** Follows a statement through its views and macros, and refuses what must not even be bound. */
export class Screening {
  /** Tables that are named by someone who may read them. */
  readonly readable = new Set<Entry>();
  /** Tables that are named by someone who may not. Harmless if the statement only writes them. */
  readonly unreadable = new Map<Entry, SandkitError>();
  /** Whether a DBA's view is involved that reads files, other databases or the like. */
  trustsSources = false;
  readonly #facts: Facts;
  readonly #followed = new Map<Entry, Set<string>>();
  #depth = 0;

  constructor(facts: Facts) {
    this.#facts = facts;
  }

  /** Screens `sql` from the character at `from`. */
  add(sql: string, from = 0, actor = this.#facts.user): Promise<void> {
    return this.#screen({ sql, actor }, from);
  }

  /** For a statement that gives no plan: every table that it names must be readable. */
  requireAllReadable(): void {
    for (const refusal of this.unreadable.values()) throw refusal;
  }

  async #screen(scope: Scope, from = 0): Promise<void> {
    const { objects, rights } = this.#facts;
    if (++this.#depth > MAX_DEPTH) throw cannotAnalyse("its views and macros nest too deeply");
    const isDba = rights.isDba(scope.actor);
    const tokens = isDba ? [...sqlTokens(scope.sql)] : trustedTokens(scope.sql);
    const outside: Mention[] = [];
    for (const mention of mentionsIn(tokens)) {
      if (mention.start < from) continue;
      if (mention.called) {
        await this.#followMacros(scope, mention);
        await (isDba ? this.#trustCall(scope, mention) : this.#checkCall(scope, mention));
      }
      const entry = !mention.opaque && objects.find(mention.path, RELATIONS, scope.view?.schema);
      if (entry) await this.#checkRelation(scope, mention, entry, tokens);
      else if (this.#leadsOutside(mention)) outside.push(mention);
    }
    if (isDba) this.trustsSources ||= outside.length > 0;
    else await this.#refuseTables(scope, outside);
    this.#depth--;
  }

  #leadsOutside({ path, name, opaque, called }: Mention): boolean {
    const first = foldName(path[0]);
    return opaque || name === "duckdb_logs" || (!called && FILE_NAME.test(path.join("."))) ||
      (path.length > 1 &&
        (this.#facts.objects.foreign.has(first) || first.startsWith("sandkit_load_")));
  }

  async #refuseTables({ sql }: Scope, mentions: Mention[]): Promise<void> {
    const { connection } = this.#facts;
    if (mentions.length === 0 || await areValues(connection, sql, mentions)) return;
    for (const [i, mention] of mentions.entries()) {
      if (i < MAX_PROBES && !await mayBeTable(connection, sql, mention)) continue;
      const name = mention.path.join(".").slice(0, 200);
      throw denied(`${name} is no table here, and only a DBA may read files or other databases`);
    }
  }

  async #checkRelation(
    scope: Scope,
    mention: Mention,
    entry: Entry,
    tokens: SqlToken[],
  ): Promise<void> {
    const { connection, rights, user } = this.#facts;
    const object = securable(entry);
    const isTable = () => mayBeTable(connection, scope.sql, mention);
    if (this.#isStandIn(scope, mention, entry) && await isTable()) throw standIn(scope, entry);
    if (!entry.temporary && !rights.holds(scope.actor, "SELECT", object)) {
      if (!await isTable()) return;
      const who = scope.actor === user ? user : `${scope.actor}, who owns ${scope.view?.name},`;
      const isTarget = /^(INTO|UPDATE|TRUNCATE)$/.test(mention.after);
      const refusal = lacks(who, isTarget ? "the privileges for this" : "SELECT", object);
      // Even the errors of binding would tell about a table that is not the user's business.
      const isHidden = !rights.holds(scope.actor, undefined, object) && !mayBeCte(mention, tokens);
      if (entry.kind === "VIEW" || isHidden) throw refusal;
      this.unreadable.set(entry, lacks(who, "SELECT", object));
    } else if (entry.kind === "TABLE") this.readable.add(entry);
    else {
      const actor = entry.temporary ? user : rights.ownerOf(object);
      const body = sqlTokens(entry.sql).find((token) => keyword(token) === "AS")!.end;
      const inner = { sql: entry.sql, actor, view: entry.temporary ? undefined : entry };
      if (await isTable()) await this.#follow(entry, inner, body);
    }
  }

  /**
   * The engine binds a view's names anew in each session. A temporary object or a search path
   * could so put something else in the place of what the view's owner meant.
   */
  #isStandIn({ actor, view }: Scope, { path }: Mention, entry: Entry): boolean {
    if (!view || actor === this.#facts.user) return false;
    return entry.temporary ||
      ![path.at(-2) ?? "", view.schema, PUBLIC, "main"].some((s) => sameName(s, entry.schema));
  }

  async #followMacros(scope: Scope, mention: Mention): Promise<void> {
    const { builtIns, objects, rights, user } = this.#facts;
    // The macros behind the listings hold only values, and come after the facts were read.
    if (builtIns.callable.has(mention.name) || LISTING.test(mention.name)) return;
    await objects.includeMacros();
    // `x.f()` is either f of the schema x or f(x).
    const macros = [mention.path, [mention.name]]
      .map((path) => objects.find(path, ["MACRO"], scope.view?.schema));
    if (!macros[0]) await this.#checkUnknownCall(scope, mention);
    const found = macros[0] ?? macros[1];
    if (!found) return;
    if (this.#isStandIn(scope, mention, found)) throw standIn(scope, found);
    for (const macro of objects.named(mention.name, ["MACRO"])) {
      if (macro.schema !== found.schema) continue;
      // Whoever can rewrite the macro must not borrow the rights of a view that calls it.
      const isSafe = rights.ownersOf(macro.schema).every((owner) => owner === scope.actor);
      await this.#follow(macro, { ...scope, sql: macro.sql, actor: isSafe ? scope.actor : user });
    }
  }

  /** An extension may have the function, and open a file to bind it. */
  async #checkUnknownCall({ sql, actor }: Scope, mention: Mention): Promise<void> {
    const { builtIns, connection, rights } = this.#facts;
    if (builtIns.types.has(mention.name) || !await mayBeTable(connection, sql, mention)) return;
    if (!rights.isDba(actor)) {
      throw denied(`${mention.path.join(".")} is no table function or macro that is open to you`);
    }
    this.trustsSources = true;
  }

  async #follow(entry: Entry, scope: Scope, from = 0): Promise<void> {
    const seen = this.#followed.getOrInsert(entry, new Set());
    const key = JSON.stringify([scope.actor, scope.view?.schema]);
    if (seen.has(key)) return;
    seen.add(key);
    await this.#screen(scope, from);
  }

  async #trustCall(scope: Scope, { name, argument }: Mention): Promise<void> {
    if (argument !== undefined && (name === "query" || NAMING_FUNCTIONS.has(name))) {
      await this.#screen({ ...scope, sql: name === "query" ? argument : `FROM ${argument}` });
    } else if (this.#facts.builtIns.tableFunctions.has(name) && !OPEN_TABLE_FUNCTIONS.has(name)) {
      this.trustsSources = true;
    }
  }

  async #checkCall(scope: Scope, mention: Mention): Promise<void> {
    const { builtIns, connection } = this.#facts;
    const { name, argument, path } = mention;
    const closed = () => denied(`only a DBA may call ${path.join(".")}`);
    if (CLOSED_SCALAR_FUNCTIONS.has(name)) throw closed();
    if (NARROWED_FUNCTIONS.has(name) && path.length > 1) throw closed();
    if (name === "nextval" || name === "currval") return this.#checkSequence(scope, mention);
    if (name === "current_setting") {
      if (path.length <= 2 && READABLE_SETTINGS.has(foldName(argument ?? ""))) return;
      throw denied(`only a DBA may read settings other than ${[...READABLE_SETTINGS].join(", ")}`);
    }
    const takesSql = name === "query" || NAMING_FUNCTIONS.has(name);
    if (!takesSql && (!builtIns.tableFunctions.has(name) || OPEN_TABLE_FUNCTIONS.has(name))) return;
    if (!await mayBeTable(connection, scope.sql, mention)) return;
    if (!takesSql) throw closed();
    if (argument === undefined || (name !== "query" && !SIMPLE_PATH.test(argument))) {
      throw cannotAnalyse(`the argument of ${name} is not one plain text that it understands`);
    }
    const sql = name === "query" ? argument : `FROM ${argument.replace(/"[^"]*"|\w+/g, quoted)}`;
    const isQuery = parseStatement(sql).command === "SELECT" && await connection.parses(sql);
    if (!isQuery) throw cannotAnalyse(`${name} is not given a query`);
    await this.#screen({ ...scope, sql });
  }

  #checkSequence({ actor, view }: Scope, { name, argument }: Mention): void {
    const { objects, rights } = this.#facts;
    if (argument === undefined || !SIMPLE_PATH.test(argument)) {
      throw cannotAnalyse(`the argument of ${name} is not the plain name of a sequence`);
    }
    const { path } = mentionAt([...sqlTokens(argument.replace(/"[^"]*"|\w+/g, quoted))], 0)!;
    if (objects.foreign.has(foldName(path[0]))) throw denied("only a DBA may use other databases");
    const sequence = objects.find(path, ["SEQUENCE"], view?.schema);
    if (!sequence || sequence.temporary) return;
    const schema = schemaObject(sequence.schema);
    if (!rights.holds(actor, "USAGE", schema)) throw lacks(actor, "USAGE", schema);
  }
}

function quoted(part: string): string {
  return part[0] === '"' ? part : `"${part}"`;
}

function standIn({ view }: Scope, entry: Entry): SandkitError {
  const which = entry.temporary ? `temporary ${entry.name}` : `${entry.schema}.${entry.name}`;
  return denied(
    `the ${which} hides the ${entry.name} that the view ${view?.name} needs. ` +
      "Rename it, or change your schema",
  );
}

/** Whether the statement defines the name in a WITH. If so, only its plan can tell what it reads. */
function mayBeCte({ path }: Mention, tokens: SqlToken[]): boolean {
  const describes = tokens.some((token, i) =>
    /^(DESCRIBE|SHOW)$/.test(keyword(token)) ||
    (keyword(token) === "DESC" && (i === 0 || tokens[i - 1].text === "("))
  );
  return path.length === 1 && !describes &&
    mentionsIn(tokens).some((other) =>
      /^(WITH|RECURSIVE|,)$/.test(other.after) && other.name === foldName(path[0]) &&
      /^(AS|\()$/.test(keyword(tokens[other.next]))
    );
}
