#!/usr/bin/env bash
# Tunes Redis for the least memory under a limit on latency, writes ./redis.conf, and verifies it.
# Each trial gets a new Redis on a Unix socket. Usage: tune.sh [SESSION_FILE]
# shellcheck disable=SC2016 # the scripts expand REDIS_SOCKET themselves
set -euo pipefail
here=$(realpath "$(dirname "$0")")
session=${1:-$here/redis.yaml}
REDIS_SOCKET=$(mktemp -d)/socket
export REDIS_SOCKET
trap 'rm -r "$(dirname "$REDIS_SOCKET")"' EXIT

trial=(
  --config "$here/redis.conf.in"
  --setup 'redis-server {config} --port 0 --unixsocket "$REDIS_SOCKET" --save "" --daemonize yes \
    --pidfile "$REDIS_SOCKET.pid"'
  --teardown 'redis-cli -s "$REDIS_SOCKET" shutdown nosave'
  -- python3 "$here/measure.py"
)
ravine tune "$session" --output redis.conf "${trial[@]}"
ravine verify "$session" --min-gain 10% "${trial[@]}"
