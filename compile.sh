#!/bin/sh
# Builds dist/sandkit, a single executable that carries its runtime and engine.
# See ./compile.sh --help and docs/building.md.
set -eu
root=$(CDPATH= cd -- "$(dirname -- "$0")" && pwd)
. "$root/scripts/find_deno.sh"
exec deno run -q -A --config "$root/deno.json" "$root/scripts/build.ts" "$@"
