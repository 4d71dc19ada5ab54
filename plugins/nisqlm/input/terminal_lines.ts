import process from "node:process";
import { createInterface, type Interface } from "node:readline";
import { InputAbandoned, type LineSource, refuseReplacedBytes } from "./line_source.ts";

/** Lines typed at a prompt, with editing and history. The prompt goes to standard error. */
export class TerminalLines implements LineSource {
  readonly #prompt: (continued: boolean) => string;
  readonly #editor: Interface;
  /** A paste delivers several lines at once. */
  #typed: (string | InputAbandoned)[] = [];
  #closed = false;
  #wake = () => {};

  constructor(prompt: (continued: boolean) => string) {
    this.#prompt = prompt;
    this.#editor = createInterface({
      input: process.stdin,
      output: process.stderr,
      historySize: 1000,
    });
    this.#editor.on("line", (line) => this.#receive(`${line}\n`));
    this.#editor.on("SIGINT", () => this.#abandon());
    this.#editor.on("close", () => {
      this.#closed = true;
      this.#wake();
    });
  }

  async readLine(continued: boolean): Promise<string | undefined> {
    if (this.#typed.length === 0 && !this.#closed) {
      this.#setEditing(true);
      this.#editor.setPrompt(this.#prompt(continued));
      this.#editor.prompt(true);
      await new Promise<void>((resolve) => this.#wake = resolve);
      if (this.#closed) process.stderr.write("\n");
      else this.#setEditing(false);
    }
    const line = this.#typed.shift();
    // Ctrl+D must not run half a statement, such as a DELETE still without its WHERE.
    if (line instanceof InputAbandoned || line === undefined && continued) {
      throw new InputAbandoned();
    }
    return line && refuseReplacedBytes(line);
  }

  /** Drops the lines that were pasted but have not run. */
  discard(): void {
    this.#typed = [];
  }

  close(): void {
    this.#editor.close();
  }

  /** Between prompts the terminal is as usual: Ctrl+C is a signal and programs can read it. */
  #setEditing(on: boolean): void {
    if (!on) this.#editor.pause();
    if (this.#editor.terminal) process.stdin.setRawMode(on);
  }

  #receive(line: string | InputAbandoned): void {
    this.#typed.push(line);
    this.#wake();
  }

  #abandon(): void {
    this.#editor.write(null, { ctrl: true, name: "e" });
    this.#editor.write(null, { ctrl: true, name: "u" });
    process.stderr.write("^C\n");
    this.#receive(new InputAbandoned());
  }
}
