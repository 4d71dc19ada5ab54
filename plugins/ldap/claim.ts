// What can be decided about a login before the directory is contacted.
import type { Login } from "../../core/mod.ts";
import type { Configuration } from "./configuration.ts";
import { Refusal, wrongLogin } from "./errors.ts";

const MAX_NAME_LENGTH = 256;
/** Attributes whose values include the `@domain`. */
const ADDRESSES = /^(mail|userPrincipalName)$/i;

/** A name to look up, and why it should be believed. */
export type Claim =
  | { name: string; proof: "password"; password: string }
  | { name: string; proof: "system" }
  /** Only `ldap check` asks without proof. */
  | { name: string; proof: "none" };

export function isMe(user: string): boolean {
  return user.toLowerCase() === "_me_";
}

/** Applies LDAPMODE and LDAPDOMAIN, and collects the password or the system login. */
export async function claimOf(login: Login, configuration: Configuration): Promise<Claim> {
  const { modes } = configuration;
  if (isMe(login.user)) {
    if (!modes.open) throw new Refusal("_me_ is not enabled here. Give your name and password");
    const systemUser = await login.systemUser();
    if (systemUser) return { name: directoryName(systemUser, configuration), proof: "system" };
    throw new Refusal(
      "the operating system cannot tell who you are. _me_ works only on the server's own " +
        "machine, through loopback",
    );
  }
  if (!modes.login) throw new Refusal("this server accepts only the user name _me_");
  const name = directoryName(login.user, configuration);
  const password = await login.password();
  // A directory takes a bind with an empty password for an anonymous one, and accepts it.
  if (password === "") throw wrongLogin("the password is empty");
  return { name, proof: "password", password };
}

/** Checks the domain of `DOMAIN\name` or `name@domain`, and takes it off. */
export function directoryName(login: string, { domains, nameAttribute }: Configuration): string {
  if (login.length > MAX_NAME_LENGTH) {
    throw wrongLogin(`the name is longer than the limit of ${MAX_NAME_LENGTH} characters`);
  }
  // Directories drop such characters when they compare, or end the name at a NUL.
  if (/[\p{Cc}\p{Cf}\p{Cs}]/u.test(login)) throw wrongLogin("the name has an invisible character");
  const prefixed = /^(?<domain>[^\\]+)\\(?<name>.*)$/s.exec(login);
  const parts = (prefixed ?? /^(?<name>.*)@(?<domain>[^@]+)$/s.exec(login))?.groups;
  const { name = login, domain } = parts ?? {};
  if (domains.length > 0 && !domains.includes(domain?.toLowerCase())) {
    throw new Refusal(
      domain
        ? `the domain ${domain} is not accepted here`
        : `${login} has no domain, and this server needs DOMAIN\\name or name@domain`,
    );
  }
  if (name === "" || name !== name.trim()) {
    throw wrongLogin("the name is empty, or has a space at one end");
  }
  return !prefixed && ADDRESSES.test(nameAttribute) ? login : name;
}
