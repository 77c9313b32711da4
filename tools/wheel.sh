#!/usr/bin/env bash
# Usage: wheel.sh CLIENT_WHEEL BUILD FOLDER. Writes a manylinux wheel that also holds the programs.
# It needs wheel, auditwheel and patchelf on PATH.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT

wheel unpack "$1" --dest "$work" >/dev/null
root=$(echo "$work"/ravine-*)
name=$(basename "$root")
for program in ravine ravine-server; do
  install -D --strip "$2/bin/$program" "$root/ravine/bin/$program"
  install -D "$(dirname "$0")/../client/python/launcher.py" "$root/$name.data/scripts/$program"
done
sed -i -e 's/^Root-Is-Purelib: true/Root-Is-Purelib: false/' -e "s/^\(Tag: py3-none\)-any/\1-linux_$(uname -m)/" \
  "$root/$name.dist-info/WHEEL"

# auditwheel takes the shared libraries along.
mapfile -t libraries < <(ldd "$root"/ravine/bin/* | awk '$2 == "=>" { print $3 }' | sort -u)
mkdir -p "$root/$name.dist-info/licenses"
"$(dirname "$0")/licences.sh" "$2" "${libraries[@]}" >"$root/$name.dist-info/licenses/copyright"

wheel pack "$root" --dest-dir "$work" >/dev/null
auditwheel repair "$work"/*.whl --wheel-dir "$3" 2>"$work/log" || { cat "$work/log" >&2 && exit 1; }
ls "$3"/ravine-*manylinux*.whl
