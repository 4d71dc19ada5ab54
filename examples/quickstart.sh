#!/bin/sh
# Builds sandkit, loads orders.csv and queries it. The results stay in dist/quickstart, or in the
# folder that the argument names. With SANDKIT_EXE set, that executable is used and none is built.
set -eu
root=$(CDPATH= cd -- "$(dirname -- "$0")/.." && pwd)
[ -n "${SANDKIT_EXE:-}" ] || "$root/compile.sh" --pack

sandkit() {
  printf '\n$ sandkit %s\n' "$*"
  "${SANDKIT_EXE:-$root/dist/sandkit}" "$@"
}

folder=${1:-$root/dist/quickstart}
mkdir -p "$folder"
cd "$folder"
rm -f quickstart.db quickstart.db.wal
cp "$root/examples/orders.csv" "$root/examples/orders.ndl" .

sandkit sql --db quickstart.db "$(cat "$root/examples/orders.sql")"
# Exit code 7 means: committed, with rejected records.
sandkit ndlm -b --db quickstart.db orders.ndl || [ $? = 7 ]
printf '\n$ cat orders.csv.BAD\n'
cat orders.csv.BAD
sandkit sql --db quickstart.db \
  "SELECT country, count(*) AS orders, sum(quantity * price) AS total
   FROM orders GROUP BY country ORDER BY total DESC"
printf '\nThe database, the rejected record and the log are in %s\n' "$PWD"
