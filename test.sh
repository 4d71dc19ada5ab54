#!/usr/bin/env bash
# Sets up what is missing, checks the source, builds dist/sandkit and tests that executable.
# Arguments go to `deno test`: ./test.sh tests/files
set -euo pipefail
cd -- "$(dirname -- "$0")"

. scripts/find_deno.sh
scripts/install_packages.sh
scripts/install_mysql.sh
deno install --quiet --frozen
deno run --quiet -A --no-config tests/support/chdb_server.ts
deno task --quiet generate

deno fmt --check --quiet
deno lint --quiet
deno check --quiet main.ts mod.ts core lib loader plugins scripts bench torture

# Tests use no network, so they take the compiled build only when denort is handed to them.
if [ -n "${DENORT_BIN:-}" ]; then ./compile.sh; else ./compile.sh --pack; fi

log=$(mktemp)
trap 'rm -f "$log"' EXIT
status=0
NO_COLOR=1 SANDKIT_EXE=$PWD/dist/sandkit deno test -A --parallel --no-check "$@" | tee "$log" ||
  status=$?
sed -nE 's/^(ok|FAILED) \| ([0-9]+ passed)[^|]*\| ([0-9]+ failed).*/\2, \3/p' "$log" | tail -n 1
exit "$status"
