#!/usr/bin/env bash
# Restarts the PostgreSQL of tune.sh with these NAME=VALUE settings, and runs pgbench on it.
set -euo pipefail
read -ra as_owner <<<"${AS_OWNER:-env}"
cd /
"${as_owner[@]}" pg_ctl restart --silent --log "$PGDATA/log" --options "${*/#/-c }"

seconds=${SECONDS_PER_TRIAL:-5}
measure() { pgbench --client 8 --time "$1"; }
report=$(measure "$seconds")
# Connecting counts against pgbench's time, so on a busy machine it may have measured nothing.
if [[ $report == *'tps = '* ]]; then echo "$report"; else measure $((5 * seconds)); fi
