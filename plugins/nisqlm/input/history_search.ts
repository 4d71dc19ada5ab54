import type { Key } from "node:readline";

/** The state of a Ctrl+R search, which goes back through the history as the user types. */
export class HistorySearch {
  readonly #entries: string[];
  #query = "";
  #index: number;
  #failed = false;

  constructor(entries: string[]) {
    this.#entries = entries;
    this.#index = entries.length;
  }

  get prompt(): string {
    return `(${this.#failed ? "failed " : ""}reverse-i-search)'${this.#query}': `;
  }

  get match(): string {
    return this.#entries[this.#index] ?? "";
  }

  /** Returns false for a key that ends the search. */
  press({ name, ctrl, meta, sequence = "" }: Key): boolean {
    if (ctrl && name === "r") this.#findFrom(this.#index - 1);
    else if (name === "backspace") {
      this.#query = this.#query.replace(/.$/u, "");
      this.#findFrom(this.#entries.length);
    } else if (!ctrl && !meta && /^\P{Cc}+$/u.test(sequence)) {
      this.#query += sequence;
      this.#findFrom(this.#index);
    } else return false;
    return true;
  }

  #findFrom(last: number): void {
    const query = this.#query.toLowerCase();
    const found = this.#entries.findLastIndex((entry, index) =>
      index <= last && entry.toLowerCase().includes(query)
    );
    this.#failed = found < 0;
    if (found >= 0) this.#index = found;
  }
}
