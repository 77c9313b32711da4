#!/usr/bin/env bash
# What ./run demo shows. It needs ravine, ravine-server and example-large on PATH.
set -euo pipefail
examples=$(realpath "$(dirname "$0")")
file=$(command -v bash)
folder=$(mktemp -d)
trap 'rm -r "$folder"' EXIT
unset RAVINE_SERVER
cd "$folder"

echo "== Tuning xz's filters on $file ($(wc -c <"$file") bytes), with $(nproc) workers"
ravine tune "$examples/xz/xz.yaml" --workers "$(nproc)" -- "$examples/xz/measure.sh" "$file" \
  '{branch_filter}' 'lc={lc},lp={lp},pb={pb},mf={mf},nice={nice},depth={depth}'
tuned=$(ravine best | sed -n 's/^Best: bytes=\([0-9]*\).*/\1/p')
ravine status | grep ^Trials
echo
for preset in -6 -9e; do
  xz --stdout "$preset" "$file" | wc -c | awk -v preset="$preset" -v tuned="$tuned" \
    '{ printf "xz %-3s gives %d bytes; the tuned setting saves %.2f%%\n", preset, $1, 100 - 100 * tuned / $1 }'
done

echo
echo "== Optimising Ackley's function of 1000 variables with rp-ens, evaluated in another process"
example-large
