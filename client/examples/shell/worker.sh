#!/bin/sh
# Usage: worker.sh URL SESSION, with the server's HTTP address. Needs curl and jq.
set -eu
url=${1%/}/ravine.v1.OptimizerService
session=$2

# Usage: call METHOD JSON. It is retried while the server restarts.
call() {
  request=$(printf %s "$2" | jq --arg session "$session" '.session = $session')
  tries=300
  while true; do
    # The header comes as input, so that the token is in no command line.
    reply=$(curl --silent --show-error --max-time 90 --json "$request" --header @- "$url/$1" \
      ${RAVINE_TLS_CA:+--cacert "$RAVINE_TLS_CA"} \
      ${RAVINE_TLS_CERT:+--cert "$RAVINE_TLS_CERT" --key "$RAVINE_TLS_KEY"} <<END
Authorization: Bearer ${RAVINE_TOKEN:-}
END
    ) || reply='{"code": "unavailable"}'
    code=$(printf %s "$reply" | jq --raw-output '.code // ""')
    [ -n "$code" ] || { printf %s "$reply" && return; }
    tries=$((tries - 1))
    if [ "$code" != unavailable ] || [ $tries = 0 ]; then echo "$1: $reply" >&2 && return 1; fi
    sleep 1
  done
}

evaluate() {
  sleep 0.05 # stands for the real work
  jq '.trials[0].parameters | pow(.x.number - 1; 2) + pow(.y.number + 2; 2)'
}

# Runs until it is killed, or this script has gone.
renew() {
  while sleep "$2" && kill -0 $$; do call Heartbeat "{\"trialIds\": [$1]}"; done
}

while true; do
  id=$(od -An -N16 -tx1 /dev/urandom | tr -d ' ')
  answer=$(call Ask "{\"worker\": \"shell\", \"requestId\": \"$id\", \"wait\": \"30s\"}")
  case $(printf %s "$answer" | jq --raw-output .kind) in
    KIND_FINISHED) exit 0 ;;
    KIND_WAIT) continue ;;
  esac
  trial=$(printf %s "$answer" | jq '.trials[0].id')
  renew "$trial" "$(printf %s "$answer" | jq '.lease | rtrimstr("s") | tonumber / 3')" >/dev/null 2>&1 &
  if value=$(printf %s "$answer" | evaluate); then
    result="\"values\": [{\"value\": $value}]"
  else
    result='"state": "TRIAL_STATE_FAILED", "reason": "the evaluation failed"'
  fi
  call Tell "{\"results\": [{\"trialId\": $trial, $result}]}" >/dev/null
  kill $!
done
