#!/usr/bin/env bash
# Usage: licences.sh BUILD [LIBRARY...]. Prints Ravine's licence, and those of all that is built into
# its programs. Name any shared libraries that are to be shipped with them.
set -euo pipefail
shopt -s nullglob
root=$(dirname "$0")/..
build=$1
shift

section() {
  printf '\n======== %s ========\n\n' "$1"
  zcat --force "${@:2}"
}

dashboard_libraries() {
  local module
  for module in "$build"/server/web/node_modules/*/; do
    section "$(basename "$module"), in the dashboard" "$module"{LICENSE*,NOTICE*,licenses/*}
  done
}

# The libraries whose headers the programs are compiled with, and those that their headers include.
development_packages() {
  local listed
  mapfile -t listed < <(grep -e '-dev$' "$root/tools/build-packages.txt")
  dpkg-query --show --showformat '${Package} ${Depends}\n' "${listed[@]}" | grep -oE '[^ ,]+-dev\b' |
    sort -u | while read -r package; do
    [[ ! -d /usr/share/doc/$package ]] || echo "$package"
  done
}

debian_libraries() {
  local package origin
  local -A seen=()
  for package in $(development_packages) "$@"; do
    origin=$(dpkg-query --show --showformat '${source:Package}=${source:Version}\n' "$package" | head -n 1)
    [[ -z ${seen[$origin]:-} ]] || continue
    seen[$origin]=1
    section "${origin%=*}, whose source is given by \`apt-get source $origin\` on Debian" \
      "/usr/share/doc/$package/copyright" "/usr/share/doc/$package"/NOTICE*
  done
}

cat "$root/LICENSE"
dashboard_libraries
if ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian, so add the C++ libraries' licences before you pass the programs on." >&2
  exit
fi

shipped=()
if [[ $# -gt 0 ]]; then
  owners=$(dpkg-query --search "${@/#*\//*/}")
  mapfile -t shipped < <(cut -d : -f 1 <<<"$owners" | sort -u)
fi
notices=$(set -e && debian_libraries "${shipped[@]}")
echo "$notices"

# Debian's notices only point to the commonest licences.
for licence in /usr/share/common-licenses/*; do
  if grep -qF "common-licenses/${licence##*/}" <<<"$notices"; then section "$licence" "$licence"; fi
done
