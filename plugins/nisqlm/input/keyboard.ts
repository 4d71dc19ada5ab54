import process from "node:process";
import { emitKeypressEvents, type Key } from "node:readline";

/** What follows ESC at the start (0) and end (1) of a paste. The runtime may split off the `~`. */
const PASTE_MARK = /^\[20([01])(~?)$/;

/** The keys pressed at the terminal. Those of a paste wait here until a prompt asks for them. */
export class Keyboard {
  /** Whether the latest key is part of a paste. */
  isPasting = false;
  readonly #hasScreen: boolean;
  #keys: Key[] = [];
  #next = 0;
  #ended = false;
  #wake = () => {};

  /** Without a screen to edit on, the terminal goes on doing its own editing and echo. */
  constructor(hasScreen: boolean) {
    this.#hasScreen = hasScreen;
    emitKeypressEvents(process.stdin);
    process.stdin.on("keypress", (_, key) => {
      this.#keys.push(key);
      this.#wake();
    });
    const end = () => {
      this.#ended = true;
      this.#wake();
    };
    process.stdin.on("end", end).on("error", end).pause();
  }

  /** The next key, or nothing once the terminal has gone. */
  async read(): Promise<Key | undefined> {
    while (true) {
      if (this.#next === this.#keys.length) {
        [this.#keys, this.#next] = [[], 0];
        if (this.#ended) return undefined;
        await new Promise<void>((resolve) => this.#wake = resolve);
        continue;
      }
      const key = this.#keys[this.#next++];
      const mark = PASTE_MARK.exec(key.sequence?.slice(1) ?? "");
      if (!mark) return key;
      this.isPasting = mark[1] === "0";
      if (!mark[2] && this.#keys[this.#next]?.sequence === "~") this.#next++;
    }
  }

  /** Drops the keys that were pasted or typed ahead. */
  discard(): void {
    this.#next = this.#keys.length;
    this.isPasting = false;
  }

  /** Between prompts the terminal is as usual: Ctrl+C is a signal and programs can read it. */
  listen(on: boolean): void {
    if (this.#ended) return;
    if (!on) process.stdin.pause();
    if (this.#hasScreen) {
      process.stdin.setRawMode(on);
      // Has the terminal mark pastes, whose tabs are text and not requests to complete.
      process.stderr.write(on ? "\x1b[?2004h" : "\x1b[?2004l");
    }
    if (on) process.stdin.resume();
  }
}
