import type { Login, Settings } from "../../core/mod.ts";
import { claimOf } from "./claim.ts";
import { readConfiguration } from "./configuration.ts";
import { Directory } from "./directory.ts";
import { Refusal, UNREACHABLE, wrongLogin } from "./errors.ts";
import type { Step } from "./lookup.ts";

/** Checks the settings, and returns what nserv calls for each login. */
export function createAuthenticator(
  settings: Settings,
  log: (message: string) => void,
): (login: Login) => Promise<string> {
  const configuration = readConfiguration(settings);
  for (const warning of configuration.warnings) log(`warning: ${warning}`);
  const directory = new Directory(configuration);
  // Active Directory adds the same few to every search, so each is logged once.
  const referrals = new Set<string>();

  return async (login) => {
    const steps: Partial<Record<Step, string>> = {};
    const report = (step: Step, text: string) => {
      steps[step] = text;
      if (step === "Outage") log(`LDAP: cannot use ${text}.`);
      if (step !== "Referral" || referrals.has(text)) return;
      referrals.add(text);
      log(`LDAP: referral to ${text}. Entries and groups there do not count.`);
    };
    // Someone used to `user/password` may have given both as the name, and a refusal's cause
    // repeats the name whole, in pieces or escaped.
    const slash = login.user.indexOf("/");
    try {
      const claim = await claimOf(login, configuration);
      const user = await directory.databaseUser({ claim, database: login.database, report });
      const rule = steps.Binding ?? steps.Role;
      log(`LDAP: ${login.user} is ${steps.Entry} at ${steps.Server}; ${rule} gives ${user}.`);
      return user;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (slash < 0 || steps.Password === "accepted" || error.sqlState === UNREACHABLE) {
        log(`LDAP: refused ${slash < 0 ? login.user : steps.Entry ?? "a login"}: ${error.detail}.`);
        throw error;
      }
      log(`LDAP: refused ${login.user.slice(0, slash)}/***, which may be a name and its password.`);
      throw wrongLogin("the name has a /");
    }
  };
}
