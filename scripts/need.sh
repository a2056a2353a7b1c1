#!/bin/sh
# Installs those of the given Debian packages that are missing. Other systems must have their equivalents already.
set -eu
command -v dpkg-query >/dev/null || { echo "not Debian: make sure that these are installed: $*" >&2; exit 0; }
missing=
for package; do
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed || missing="$missing $package"
done
[ -n "$missing" ] || exit 0
as_root=
[ "$(id -u)" = 0 ] || as_root=sudo
case "$missing" in *:i386*) $as_root dpkg --add-architecture i386 ;; esac
$as_root apt-get update -qq
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing
