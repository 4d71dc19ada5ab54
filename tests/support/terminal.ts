// Runs sandkit on a real terminal, in a tmux server of the test's own.
import assert from "node:assert/strict";
import { SANDKIT } from "./sandkit.ts";

/** Calls `body` with a terminal that runs `args`. The screen ends with `exit CODE` afterwards. */
export async function onTerminal(box, args, body) {
  const tmux = async (...words) => {
    const all = ["-u", "-f", "/dev/null", "-S", box.path("tmux.socket"), ...words];
    const { success, stdout, stderr } = await new Deno.Command("tmux", { args: all, cwd: box.dir })
      .output();
    assert.ok(success, new TextDecoder().decode(stderr));
    return new TextDecoder().decode(stdout);
  };
  const history = ["env", `SANDKIT_HISTORY=${box.path("history")}`];
  const wrapper = ["sh", "-c", 'trap : INT; "$@"; echo "exit $?"; read line', "sh"];
  await tmux(
    "new-session",
    "-d",
    "-x",
    "100",
    "-y",
    "100",
    ...history,
    ...wrapper,
    ...SANDKIT,
    ...args,
  );
  const terminal = {
    /** Presses keys by their tmux names, such as `C-c` or `Up`. */
    press: (...keys) => tmux("send-keys", ...keys),
    type: (text) => tmux("send-keys", "-l", "--", text.replace(/;$/, "\\;")),
    /** Waits until the screen, without its trailing blanks, matches. */
    async see(pattern) {
      for (const deadline = Date.now() + 60_000;;) {
        const screen = (await tmux("capture-pane", "-p")).trimEnd();
        if (pattern.test(screen) || Date.now() > deadline) return assert.match(screen, pattern);
        await new Promise((resolve) => setTimeout(resolve, 40));
      }
    },
  };
  try {
    await body(terminal);
  } finally {
    await tmux("kill-server");
  }
}
