#!/bin/sh
# Installs whichever of apt_packages.txt are missing. The tests need them; the product does not.
set -eu
list=$(dirname -- "$0")/apt_packages.txt

if ! command -v dpkg-query >/dev/null; then
  echo "There is no apt here. The tests need the equivalents of:" $(cat "$list") >&2
  exit 0
fi

missing=
for package in $(cat "$list"); do
  status=$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) || true
  [ "$status" = installed ] || missing="$missing $package"
done
[ -n "$missing" ] || exit 0

if [ "$(id -u)" != 0 ]; then
  echo "The tests need these packages, so asking sudo to install them:$missing" >&2
  exec sudo sh "$0"
fi

# The tests start servers of their own. This policy keeps the packages from starting theirs.
policy=/usr/sbin/policy-rc.d
if [ ! -e "$policy" ] && [ ! -L "$policy" ]; then
  trap 'rm -f "$policy"' EXIT
  trap 'exit 130' HUP INT TERM
  printf '#!/bin/sh\nexit 101\n' >"$policy"
  chmod 755 "$policy"
fi

export DEBIAN_FRONTEND=noninteractive
# One unreachable source fails the update, though the others may have all that is needed.
apt-get -qq update || true
apt-get -qq -o DPkg::Lock::Timeout=300 install --no-install-recommends $missing
