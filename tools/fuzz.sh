#!/usr/bin/env bash
# Usage: fuzz.sh [SECONDS]. What it learns, and any input that fails, stays in build/fuzz.
set -euo pipefail

tools/sanitize.sh address --build-only
mkdir -p build/fuzz/{session_file,rules,command_output,trial_file,snapshot,json_call}
cp client/examples/*.yaml client/examples/*/*.yaml build/fuzz/session_file
cd build/fuzz
printf '{parameters: {v: &a {vector: 3, start: [0, 1, 2], sigma: 1}, w: {<<: *a}}, pruner: {name: median}}' >session_file/vectors
printf '%s\n' "a + 2 * n <= 4 and not on" "c != 'x' or sqrt(abs(a)) / n > 0.1" >rules/mixed
printf '%s\n' "sum(v) == 1" "v[0] >= max(v[1], v[2]) or c in ['y', 3]" >rules/vector
printf '%s\n' "sum(v > 0) <= 2" "(a > 0) + on + (n % 4 == 0) == 2" >rules/counting
printf 'ravine-report 1 0,5\r\nloss 3\n\033[1m{"value": NaN, "a": 1e-3}\033[0m\n' >command_output/mixed
printf 'Title\nx;c;v;value;heat;state\n1,5;"a";[1, 2];1.000,5;0;COMPLETE\n' >trial_file/csv
printf '{"params": {"x": 1, "c": null, "v": [1, 2]}, "values": {"value": NaN}, "state": "failed"}\n' >trial_file/jsonl
split --lines 1 - json_call/seed- <<'CALLS'
Tell {"session": "s", "results": [{"trialId": 1, "values": [{"value": null}, {"name": "heat", "value": -Infinity}], "notes": {"a": [1, {"b": NaN}]}}], "next": {"count": 2, "wait": "0.001s"}}
Status {"session": "s", "includeSpec": true, "includeModel": true, "includeImportance": true}
Tell {"session": "s", "columns": {"trialIds": [1, 2], "columns": [{"values": [1, 2]}, {"name": "heat", "values": [0, 1]}]}}
Tell {"session": "s", "results": [{"trialId": "1", "correct": true, "state": "TRIAL_STATE_PRUNED", "parameters": {"x": {"number": 2}}}]}
Report {"session": "s", "trialId": 2, "step": 1, "value": 0.5}
Heartbeat {"session": "s", "trialIds": [1], "release": true}
AddTrials {"session": "s", "skipUnfit": true, "trials": [{"parameters": {"c": {"text": "a"}, "v": {"vector": {"values": [0, 1]}}}}]}
ListTrials {"session": "s", "order": "ORDER_BEST_FIRST", "pageSize": 1, "pageToken": "1:0.5"}
UpdateSession {"session": "s", "budget": 3, "timeLimit": "5s", "noisy": true, "retryFailed": true}
Ask {"session": "s", "count": 3, "columnar": true, "requestId": "r", "worker": "w", "detectOutages": true}
CreateSession {"revise": true, "spec": {"name": "s", "rules": ["n > 1"], "parameters": [{"name": "n", "intRange": {"upper": 9}, "start": {"integer": 2}}]}}
ListSessions {"pageSize": 1}
CreateSession {"file": "e3BhcmFtZXRlcnM6IHt4OiB7ZmxhZzogLXh9fX0="}
DeleteSession {"session": "s"}
CALLS

printf '%s\n' session_file rules command_output trial_file snapshot json_call |
  xargs -P "$(nproc)" -I TARGET sh -c "../address/bin/fuzz-TARGET TARGET -max_total_time=${1:-600} \
    -max_len=2000 -timeout=30 -artifact_prefix=TARGET- >TARGET.log 2>&1; status=\$?; \
    echo TARGET: \$(tail -n 1 TARGET.log); exit \$status"
