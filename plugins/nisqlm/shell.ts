import { exitCodeOf, messageOf, SandkitError, say } from "../../core/mod.ts";
import type { Connection } from "./connection.ts";
import type { ShellCommand } from "./input/command_reader.ts";
import type { Format } from "./mod.ts";
import { ResultOutput } from "./output/result_output.ts";
import { OutputClosed } from "./output/standard_output.ts";
import { runSystemCommand } from "./system_commands.ts";

const CANCEL_AGAIN_MS = 100;

export interface ShellSettings {
  format: Format;
  /** Which row counts are said on standard error. */
  counts: "none" | "changes" | "all";
  /** Whether an error names the line of its command. */
  namesLines: boolean;
  scriptOnStandardInput: boolean;
}

/** The state of a shell, and the running of one command in it. */
export class Shell {
  readonly connection: Connection;
  readonly settings: ShellSettings;
  /** Set by `.EXIT`. */
  finished = false;
  /** Aborted when the command that is running should stop. */
  signal: AbortSignal = new AbortController().signal;
  readonly #output: ResultOutput;
  /** Statements such as BEGIN that came while the database did not exist yet. */
  readonly #postponed: ShellCommand[] = [];

  constructor(connection: Connection, settings: ShellSettings) {
    this.connection = connection;
    this.settings = settings;
    this.#output = new ResultOutput(settings.format, () => connection.cancel());
  }

  /** Runs a command. When `signal` aborts, it stops and throws the signal's reason. */
  async run(command: ShellCommand, signal: AbortSignal): Promise<void> {
    this.signal = signal;
    if (command.kind === "system") {
      return await this.#attempt(command, () => runSystemCommand(command.text, this));
    }
    if (this.connection.mustPostpone(command.text)) return void this.#postponed.push(command);
    await this.connection.prepareFor(command.text);
    for (const statement of [...this.#postponed.splice(0), command]) {
      await this.#attempt(statement, () => this.#runStatement(statement.text));
    }
  }

  /** Ends a script. If statements are still waiting for the database, this reports it missing. */
  async finish(): Promise<void> {
    if (this.#postponed.length > 0) await this.connection.prepareFor(this.#postponed[0].text);
  }

  async close(): Promise<void> {
    const uncommitted = this.connection.transaction !== "none";
    await this.connection.close();
    if (uncommitted) say("The open transaction was rolled back, because it was not committed.");
  }

  async #attempt({ line }: ShellCommand, work: () => Promise<void>): Promise<void> {
    this.signal.throwIfAborted();
    try {
      await work();
    } catch (cause) {
      this.signal.throwIfAborted();
      if (cause instanceof OutputClosed || !this.settings.namesLines) throw cause;
      const sqlState = cause instanceof SandkitError ? cause.sqlState : undefined;
      const details = { cause, sqlState, exitCode: exitCodeOf(cause) };
      throw new SandkitError(`Stopped at line ${line}: ${messageOf(cause)}`, details);
    }
  }

  async #runStatement(sql: string): Promise<void> {
    const { signal, settings: { counts } } = this;
    let timer: ReturnType<typeof setInterval> | undefined;
    // A cancel that arrives just before the engine starts on the statement is lost, so repeat it.
    const cancel = () => {
      this.connection.cancel();
      timer ??= setInterval(cancel, CANCEL_AGAIN_MS);
    };
    signal.addEventListener("abort", cancel);
    try {
      const result = await this.connection.execute(sql);
      const rows = await this.#output.print(result, signal);
      for (const warning of result.warnings ?? []) say(`Warning: ${warning}`);
      if (result.changedRows !== undefined) {
        if (counts !== "none") say(`${result.command}: ${countOf(result.changedRows)}`);
      } else if (counts === "all") say(result.columns.length > 0 ? countOf(rows) : result.command);
    } finally {
      signal.removeEventListener("abort", cancel);
      clearInterval(timer);
    }
  }
}

function countOf(rows: number): string {
  return rows === 1 ? "1 row" : `${rows.toLocaleString("en-US")} rows`;
}
