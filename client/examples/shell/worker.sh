#!/bin/sh
# Usage: worker.sh HOST:PORT SESSION. Needs ravine and jq.
set -eu
export RAVINE_SERVER="$1"
session=$2

# Each call is retried while the server restarts.
ravine() { command ravine "$@" --patience 5m; }

evaluate() {
  sleep 0.05 # stands for the real work
  jq '.trials[0].params | pow(.x - 1; 2) + pow(.y + 2; 2)'
}

# Runs until it is killed, or this script has gone.
renew() {
  while sleep "$2" && kill -0 $$; do ravine heartbeat "$session" "$1"; done
}

while true; do
  status=0
  answer=$(ravine ask "$session" --json --worker shell) || status=$?
  case $status in
    0) ;;
    3) exit 0 ;;   # finished
    4) continue ;; # nothing yet
    *) exit "$status" ;;
  esac
  trial=$(printf %s "$answer" | jq '.trials[0].id')
  renew "$trial" "$(printf %s "$answer" | jq '.lease_seconds / 3')" >/dev/null 2>&1 &
  if value=$(printf %s "$answer" | evaluate); then
    ravine tell "$session" "$trial" "$value"
  else
    ravine tell "$session" "$trial" --state failed --reason "the evaluation failed"
  fi
  kill $!
done
