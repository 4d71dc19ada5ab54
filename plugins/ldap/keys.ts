import type { Settings } from "../../core/mod.ts";

/** LDAPPATH is not among them: nserv notes that it has no effect. */
export const KEYS: string[] = [
  ...["LDAPHOST", "LDAPBASEDN", "LDAPROLE", "LDAPBINDINGS", "LDAPMODE", "LDAPSERVICEUSER"],
  ...["LDAPSERVICEPASSWORD", "LDAPDOMAIN", "LDAPCNALIAS"],
  ...["LDAPCACERT", "LDAPSTARTTLS", "LDAPGROUPBASEDN", "LDAPTIMEOUT"],
];

/** One key is enough, so that half a configuration is an error and not a server without LDAP. */
export function asksForLdap(settings: Settings): boolean {
  return KEYS.some((key) => settings.get(key));
}
