// The statements that sandkit adds to DuckDB's SQL. additions.ts has the types of the results.

{
  let depth = 0;
}

Statement = _ @(CreateSchema / CreateUser / AlterUser / DropUser / Grant / Revoke / CreateDomain
  / DropDomain / SetSchema) (";" _)*

// The elements are DuckDB's SQL, so they are taken as text.
CreateSchema
  = CREATE SCHEMA ifAbsent:(IF NOT EXISTS)? name:(!AUTHORIZATION @Name)?
    owner:(AUTHORIZATION @Name)? elements:$(&(CREATE / GRANT) .*)? &{ return name ?? owner; }
    { return { kind: "create schema", name: name ?? owner, owner, ifAbsent: !!ifAbsent, elements }; }

CreateUser
  = CREATE AUTHORIZATION name:Name password:("/" @Password)? schema:(DEFAULT SCHEMA @Name)?
    { return { kind: "create user", name, password, schema }; }

AlterUser
  = ALTER AUTHORIZATION name:Name SET change:(
      PASSWORD password:Text { return { password, schema: null }; }
    / DEFAULT SCHEMA schema:Name { return { password: null, schema }; }
  ) { return { kind: "alter user", name, ...change }; }

DropUser = DROP AUTHORIZATION ifPresent:IfExists name:Name
  { return { kind: "drop user", name, ifPresent }; }

Grant
  = GRANT DBA TO users:Names { return { kind: "dba", users, isDba: true }; }
  / GRANT privileges:Privileges ON target:Target TO users:Names option:(WITH GRANT OPTION)?
    { return { kind: "grant", privileges, target, users, option: !!option }; }

Revoke
  = REVOKE DBA FROM users:Names { return { kind: "dba", users, isDba: false }; }
  / REVOKE option:(GRANT OPTION FOR)? privileges:Privileges ON target:Target FROM users:Names
    restrict:(CASCADE { return false; } / RESTRICT { return true; })?
    { return { kind: "revoke", privileges, target, users, option: !!option, restrict: !!restrict }; }

Privileges = ALL PRIVILEGES? { return "ALL"; } / Privilege|1.., "," _|

Privilege "a privilege"
  = word:$("SELECT"i / "INSERT"i / "UPDATE"i / "DELETE"i / "REFERENCES"i / "USAGE"i / "OWNER"i) End
    { return word.toUpperCase(); }

Target
  = SCHEMA !(TO / FROM) name:Name { return { kind: "SCHEMA", path: [name] }; }
  / DOMAIN !(TO / FROM) path:Path { return { kind: "DOMAIN", path }; }
  / (TABLE / VIEW !(TO / FROM))? path:Path { return { kind: "TABLE", path }; }

CreateDomain = CREATE DOMAIN path:Path AS? type:Type { return { kind: "create domain", path, type }; }

Type "a type" = $.+

DropDomain = DROP DOMAIN ifPresent:IfExists path:Path
  { return { kind: "drop domain", path, ifPresent }; }

SetSchema = SET SCHEMA ("=" _ / TO)? name:(Name / Text) { return { kind: "set schema", name }; }

IfExists = found:(IF EXISTS)? { return !!found; }
Names = Name|1.., "," _|
Path = Name|1..3, "." _|

Name "a name"
  = @$([A-Za-z_\u0080-\uffff] Letter*) _
  / '"' text:$([^"] / '""')+ '"' _ { return text.replaceAll('""', '"'); }

Text "a text in single quotes" = "'" text:$([^'] / "''")* "'" _ { return text.replaceAll("''", "'"); }

Password "a password" = Text / &'"' @Name / @$[^ \t\r\n;'"]+ _

Letter = [A-Za-z0-9_$\u0080-\uffff]
End = !Letter _
_ "space" = ([ \t\r\n\f] / "--" [^\r\n]* / Comment)*
// Comments nest. Counting, unlike recursion, needs no stack and never goes back.
Comment = ("/*" { depth = 1; }) (&{ return depth > 0; } CommentPart)* &{ return depth === 0; }
CommentPart = "/*" { depth++; } / "*/" { depth--; } / .

ALL "ALL" = "ALL"i End
ALTER "ALTER" = "ALTER"i End
AS "AS" = "AS"i End
AUTHORIZATION "AUTHORIZATION" = "AUTHORIZATION"i End
CASCADE "CASCADE" = "CASCADE"i End
CREATE "CREATE" = "CREATE"i End
DBA "DBA" = "DBA"i End
DEFAULT "DEFAULT" = "DEFAULT"i End
DOMAIN "DOMAIN" = "DOMAIN"i End
DROP "DROP" = "DROP"i End
EXISTS "EXISTS" = "EXISTS"i End
FOR "FOR" = "FOR"i End
FROM "FROM" = "FROM"i End
GRANT "GRANT" = "GRANT"i End
IF "IF" = "IF"i End
NOT "NOT" = "NOT"i End
ON "ON" = "ON"i End
OPTION "OPTION" = "OPTION"i End
PASSWORD "PASSWORD" = "PASSWORD"i End
PRIVILEGES "PRIVILEGES" = "PRIVILEGES"i End
RESTRICT "RESTRICT" = "RESTRICT"i End
REVOKE "REVOKE" = "REVOKE"i End
SCHEMA "SCHEMA" = "SCHEMA"i End
SET "SET" = "SET"i End
TABLE "TABLE" = "TABLE"i End
TO "TO" = "TO"i End
VIEW "VIEW" = "VIEW"i End
WITH "WITH" = "WITH"i End
