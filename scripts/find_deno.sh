# Sourced by the project's scripts. Puts the right version of Deno first on PATH, and gets it
# through npx if it is not installed.
DENO_VERSION=2.9.6
export DENO_NO_UPDATE_CHECK=1

case $(deno --version 2>/dev/null) in
"deno $DENO_VERSION "*) ;;
*)
  if ! command -v npx >/dev/null; then
    echo "Cannot find Deno $DENO_VERSION or npx. Install either Deno or Node.js." >&2
    exit 1
  fi
  deno_path=$(npx -y "deno@$DENO_VERSION" eval --no-config 'console.log(Deno.execPath())') || exit 1
  PATH=$(dirname "$deno_path"):$PATH
  ;;
esac
