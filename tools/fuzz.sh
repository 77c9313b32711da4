#!/usr/bin/env bash
# Usage: fuzz.sh [SECONDS]. What it learns, and any input that fails, stays in build/fuzz.
set -euo pipefail

tools/sanitize.sh address --build-only
mkdir -p build/fuzz/{session_file,rules,command_output,trial_file,snapshot}
cp client/examples/*.yaml client/examples/*/*.yaml build/fuzz/session_file
cd build/fuzz
printf '{parameters: {v: &a {vector: 3, start: [0, 1, 2], sigma: 1}, w: {<<: *a}}, pruner: {name: median}}' >session_file/vectors
printf '%s\n' "a + 2 * n <= 4 and not on" "c != 'x' or sqrt(abs(a)) / n > 0.1" >rules/mixed
printf '%s\n' "sum(v) == 1" "v[0] >= max(v[1], v[2]) or c in ['y', 3]" >rules/vector
printf 'ravine-report 1 0,5\r\nloss 3\n\033[1m{"value": NaN, "a": 1e-3}\033[0m\n' >command_output/mixed
printf 'Title\nx;c;v;value;heat;state\n1,5;"a";[1, 2];1.000,5;0;COMPLETE\n' >trial_file/csv
printf '{"params": {"x": 1, "c": null, "v": [1, 2]}, "values": {"value": NaN}, "state": "failed"}\n' >trial_file/jsonl

printf '%s\n' session_file rules command_output trial_file snapshot |
  xargs -P "$(nproc)" -I TARGET sh -c "../address/bin/fuzz-TARGET TARGET -max_total_time=${1:-600} \
    -max_len=2000 -timeout=30 -artifact_prefix=TARGET- >TARGET.log 2>&1; status=\$?; \
    echo TARGET: \$(tail -n 1 TARGET.log); exit \$status"
