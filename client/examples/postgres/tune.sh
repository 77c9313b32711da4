#!/usr/bin/env bash
# Tunes a PostgreSQL of its own, on loopback, for pgbench's throughput. The session is kept in
# ./ravine.db. Usage: tune.sh [SESSION_FILE]. SECONDS_PER_TRIAL (5) and PGPORT (54329) can be set.
set -euo pipefail
here=$(realpath "$(dirname "$0")")
programs=(/usr/lib/postgresql/*/bin)
export PATH=${programs[-1]}:$PATH PGHOST=127.0.0.1 PGPORT=${PGPORT:-54329} PGUSER=postgres
PGDATA=$(mktemp -d)/data
PGPASSWORD=$(od -An -N16 -tx1 /dev/urandom | tr -d ' ')
export PGDATA PGPASSWORD

# PostgreSQL refuses to run as root.
if [[ $EUID -eq 0 ]]; then
  chown postgres "$(dirname "$PGDATA")"
  export AS_OWNER="setpriv --reuid postgres --regid postgres --clear-groups"
fi
read -ra as_owner <<<"${AS_OWNER:-env}"
owned() { (cd / && "${as_owner[@]}" "$@"); }
trap 'owned pg_ctl stop --silent --mode immediate 2>/dev/null; rm -r "$(dirname "$PGDATA")"' EXIT

owned tee "$PGDATA.password" <<<"$PGPASSWORD" >/dev/null
owned initdb --no-sync --username postgres --auth scram-sha-256 --pwfile "$PGDATA.password" >/dev/null
printf "listen_addresses = '127.0.0.1'\nunix_socket_directories = ''\n" >>"$PGDATA/postgresql.conf"
owned pg_ctl start --silent --log "$PGDATA/log"
pgbench --initialize --quiet --scale 10 2>/dev/null

# One worker, since two measurements at once would disturb each other.
ravine tune "${1:-$here/postgres.yaml}" --metric 'tps = (\S+)' -- "$here/measure.sh" \
  'shared_buffers={shared_buffers}MB' 'wal_buffers={wal_buffers}kB' 'max_wal_size={max_wal_size}MB' \
  'wal_compression={wal_compression}' 'wal_sync_method={wal_sync_method}' \
  'commit_delay={commit_delay}' 'commit_siblings={commit_siblings}'
