import { textRows } from "../library/cell_text.ts";
import { didYouMean, messageOf, SandkitError, usageError } from "../contract/errors.ts";
import type * as api from "../contract/plugin.ts";

/** What each slot holds. */
export interface Slots {
  command: api.Command;
  function: api.ScalarFunction;
  transport: api.Transport;
  source: api.Source;
  sink: api.Sink;
  database: api.Database;
  authenticator: api.Authenticator;
}

export interface Registration<S extends keyof Slots = keyof Slots> {
  slot: S;
  name: string;
  plugin: string;
  value: Slots[S];
}

/** The scheme that handles a location: `pipe` for `|7`, `x` for `x://...`, otherwise `file`. */
export function schemeOf(location: string): string {
  if (location.startsWith("|")) return "pipe";
  return /^([a-z][a-z0-9+.-]+):\/\//i.exec(location)?.[1].toLowerCase() ?? "file";
}

/** Where plugins meet: each registers what it offers and finds what it needs by name. */
export class Registry {
  readonly #registrations = new Map<string, Registration>();

  /** Every plugin, in the order loaded. A user's has the real path of its file. */
  readonly plugins: { plugin: api.Plugin; file?: string }[] = [];

  /** Loads a user's plugin. Loading a file again does nothing. */
  async load(path: string): Promise<void> {
    await (await import("./plugin_loader.ts")).loadPlugin(path, this);
  }

  /** Runs a plugin's set-up. */
  async use(plugin: api.Plugin, file?: string): Promise<void> {
    const twin = this.plugins.find((known) => known.plugin.name === plugin.name);
    if (twin) {
      const both = `${twin.file ?? "a built-in one"} and ${file}`;
      throw usageError(`Two plugins are called ${plugin.name}: ${both}. Rename one of them.`);
    }
    this.plugins.push({ plugin, file });
    const add = <S extends keyof Slots>(slot: S, name: string, value: Slots[S]) =>
      this.#add({ slot, name, plugin: plugin.name, value });
    try {
      await plugin.setup({
        registry: this,
        textRows,
        addCommand: (value) => add("command", value.name, value),
        addFunction: (value) => add("function", value.name, value),
        addTransport: (value) => add("transport", value.scheme, value),
        addSource: (value) => add("source", value.scheme, value),
        addSink: (value) => add("sink", value.scheme, value),
        addDatabase: (value) => add("database", value.scheme, value),
        addAuthenticator: (value) => add("authenticator", value.name, value),
      });
    } catch (error) {
      if (error instanceof SandkitError) throw error;
      throw usageError(`Cannot set up plugin ${plugin.name}: ${messageOf(error)}`);
    }
  }

  /** Names ignore case. */
  find<S extends keyof Slots>(slot: S, name: string): Slots[S] | undefined {
    return this.#registrations.get(keyOf(slot, name))?.value as Slots[S] | undefined;
  }

  /** Like {@link find}, with an error for the user when nothing has the name. */
  get<S extends keyof Slots>(slot: S, name: string): Slots[S] {
    const value = this.find(slot, name);
    if (value) return value;
    const hint = didYouMean(name, this.list(slot).map((entry) => entry.name));
    throw usageError(`No plugin provides the ${slot} "${name}".${hint}`);
  }

  list<S extends keyof Slots>(slot?: S): Registration<S>[] {
    const all = [...this.#registrations.values()];
    return all.filter((entry) => !slot || entry.slot === slot) as Registration<S>[];
  }

  #add(entry: Registration): void {
    const key = keyOf(entry.slot, entry.name);
    const earlier = this.#registrations.get(key);
    if (earlier) {
      throw usageError(
        `Plugins ${earlier.plugin} and ${entry.plugin} both provide the ${entry.slot} ` +
          `"${entry.name}". Rename it in one of them, or load only one.`,
      );
    }
    this.#registrations.set(key, entry);
  }
}

function keyOf(slot: string, name: string): string {
  return `${slot} ${name.toLowerCase()}`;
}
