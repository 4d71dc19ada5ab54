#!/bin/sh
# Installs MySQL and its ODBC driver for the tests, from conda-forge, as Debian has neither.
# tests/support/mysql.ts looks in the same folder.
set -eu
version=9.6
folder=${XDG_CACHE_HOME:-$HOME/.cache}/sandkit-tests/mysql-$version
[ ! -e "$folder/complete" ] || exit 0

if command -v micromamba >/dev/null &&
  micromamba create -q -y -p "$folder" --override-channels -c conda-forge \
    "mysql-server=$version" "mysql-client=$version" "mysql-connector-odbc=$version"; then
  touch "$folder/complete"
else
  echo "Cannot install MySQL with micromamba. Its test will be skipped, or fail in CI." >&2
fi
