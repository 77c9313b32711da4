#!/usr/bin/env bash
# Restarts the PostgreSQL of tune.sh with these NAME=VALUE settings, and runs pgbench on it.
set -euo pipefail
read -ra as_owner <<<"${AS_OWNER:-env}"
cd /
"${as_owner[@]}" pg_ctl restart --silent --log "$PGDATA/log" --options "${*/#/-c }"
pgbench --client 8 --time "${SECONDS_PER_TRIAL:-5}"
