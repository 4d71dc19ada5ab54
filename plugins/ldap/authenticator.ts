import type { Login, Settings } from "../../core/mod.ts";
import { claimOf } from "./claim.ts";
import { readConfiguration } from "./configuration.ts";
import { Directory } from "./directory.ts";
import { Refusal } from "./errors.ts";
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
    try {
      const claim = await claimOf(login, configuration);
      const user = await directory.databaseUser({ claim, database: login.database, report });
      const rule = steps.Binding ?? steps.Role;
      log(`LDAP: ${login.user} is ${steps.Entry} at ${steps.Server}; ${rule} gives ${user}.`);
      return user;
    } catch (error) {
      if (error instanceof Refusal) log(`LDAP: refused ${login.user}: ${error.detail}.`);
      throw error;
    }
  };
}
