#!/usr/bin/env bash
# Installs those of the named Debian packages that are missing. Without root or apt it
# only names them, and the tests that need them skip.
set -euo pipefail

missing=()
for package in "$@"; do
	[ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
done
[ ${#missing[@]} -gt 0 ] || exit 0

if [ "$(id -u)" != 0 ] || ! command -v apt-get >/dev/null; then
	echo "Some tests skip without these (Debian's names): sudo apt-get install --no-install-recommends ${missing[*]}" >&2
	exit 0
fi
apt-get update -qq
DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
