import { type Plugin, wholeNumber } from "../../core/mod.ts";

export default {
  name: "nserv",
  setup(host) {
    host.addCommand({
      name: "nserv",
      summary: "serve a database to sandkit and PostgreSQL clients",
      arguments: "[connection] [instance]",
      usage: "( connection instance [-APPLY file | -s[napshot] n] | --db FILE [--port N] )",
      options: [
        { flags: "--db <file>", help: "serve this file on 127.0.0.1, without nucleus.ini" },
        {
          flags: "--port <n>",
          help: "listen on this port; 0 picks a free one (default: 5001)",
          parse: wholeNumber(0, 65535),
        },
        { flags: "--apply <file>", help: "also -APPLY: apply changes kept in Virtual mode" },
        {
          flags: "-s, --snapshot <n>",
          help: "start on this snapshot, in Persistent mode",
          parse: wholeNumber(),
        },
      ],
      details: "connection and instance name the [CONNECTION] and [DATABASE] sections of\n" +
        "nucleus.ini. SHUTDOWN, SIGTERM or Ctrl+C stops the server.",
      rewriteArguments: (args) =>
        args.map((arg) => /^-(apply|snapshot)$/i.test(arg) ? `-${arg.toLowerCase()}` : arg),
      run: async (invocation) => (await import("./nserv_command.ts")).runServer(invocation),
    });
  },
} satisfies Plugin;
