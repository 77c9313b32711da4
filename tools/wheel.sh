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

# The libraries that it takes along come with their licences.
ldd "$root"/ravine/bin/* | awk '$2 == "=>" { print "*/" $1 }' | sort -u | xargs dpkg-query --search |
  cut -d : -f 1 | sort -u | while read -r package; do
  install -D -m 644 "/usr/share/doc/$package/copyright" "$root/$name.dist-info/licenses/debian/$package"
done

wheel pack "$root" --dest-dir "$work" >/dev/null
auditwheel repair "$work"/*.whl --wheel-dir "$3" 2>"$work/log" || { cat "$work/log" >&2 && exit 1; }
ls "$3"/ravine-*manylinux*.whl
