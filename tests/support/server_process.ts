// A database server that runs in a scratch folder, and says on its standard error when it is ready.
import assert from "node:assert/strict";

const decoder = new TextDecoder();

export abstract class ServerProcess {
  readonly dir: string;
  #process?: Deno.ChildProcess;
  #logged?: Promise<void>;
  #log = "";
  readonly #signal: Deno.Signal;

  /** `signal` stops the server at once. */
  constructor(name: string, signal: Deno.Signal = "SIGKILL") {
    this.#signal = signal;
    this.dir = Deno.makeTempDirSync({ prefix: `sandkit-${name}-` });
  }

  /** Makes the server's files. */
  create?(): Promise<void>;

  /** Picks a free port, and returns what {@link spawn} does. */
  abstract listen(): Promise<boolean>;

  async start() {
    try {
      await this.create?.();
      // Another process may take the port before the server does.
      for (let attempt = 1; !await this.listen(); attempt++) assert.ok(attempt < 3, this.#log);
      return this;
    } catch (error) {
      await this.stop();
      throw error;
    }
  }

  /** Whether the server prints `readyText` before it ends. `command` may start with setpriv's options. */
  spawn(command: string[], readyText: string, cwd?: string) {
    // The signal stops it even if the tests are killed.
    const args = [`--pdeathsig=${this.#signal}`, ...command];
    const streams = { stdin: "null", stdout: "null", stderr: "piped" } as const;
    this.#process = new Deno.Command("setpriv", { args, cwd, ...streams }).spawn();
    const ready = Promise.withResolvers<boolean>();
    this.#logged = (async () => {
      for await (const chunk of this.#process!.stderr) {
        this.#log = this.#log.slice(-4000) + decoder.decode(chunk);
        if (this.#log.includes(readyText)) ready.resolve(true);
      }
      ready.resolve(false);
    })();
    return ready.promise;
  }

  [Symbol.asyncDispose]() {
    return this.stop();
  }

  async stop() {
    try {
      this.#process?.kill(this.#signal);
    } catch {
      // It has ended already.
    }
    await Promise.all([this.#process?.status, this.#logged]);
    await Deno.remove(this.dir, { recursive: true }).catch(() => {});
  }
}
