// The value of LDAPBINDINGS. bindings.ts has the types of the results.

{
  const MAX_DEPTH = 50;
  let depth = 0;
}

Bindings = _ @Binding|1.., ";" _| (";" _)?

Binding
  = groups:(Everyone / Condition) ":" _ user:User database:("@" _ @Database)?
    { return { groups, user, database: database ?? undefined, text: text().trim() }; }

Everyone = "*" _ { return "*"; }

// The two operators have equal rank, so a condition is a flat list.
Condition = first:Operand rest:(@Operator _ @Operand)* { return { first, rest }; }

Operator '"," or "+"' = [,+]

Operand = Group / Open @Condition Close

Open = "(" _ { if (++depth > MAX_DEPTH) error(`parentheses nest more than ${MAX_DEPTH} deep`); }

Close = ")" _ { depth--; }

Group "a group" = Name

User "a database user" = Name

Database "a database" = Name

Name = @(Quoted / Plain) _

Quoted = '"' name:$([^"] / '""')+ '"' { return name.replaceAll('""', '"'); }

// Without "=", a distinguished name that lacks its quotes is not taken for a list of groups.
Plain = $(Word|1.., [ \t]+|)

Word = [^,+():;@*"= \t]+

_ "a space" = [ \t]*
