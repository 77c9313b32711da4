#!/usr/bin/env bash
# Builds the image with buildah, needing no Docker engine or registry, and tries it: the server runs
# as its own user, a command is tuned from outside, and the session is there after a restart.
# Run it as root, through ./run image. BUILD_OPTIONS are passed on to buildah.
set -euo pipefail
export BUILDAH_ISOLATION=chroot STORAGE_DRIVER=vfs PATH=$PWD/build/bin:$PATH
folder=$(mktemp -d)
chmod 755 "$folder"
trap 'kill "${server:-}" 2>/dev/null || true; buildah rm ravine-try >/dev/null 2>&1; rm -rf "$folder"' EXIT

if ! buildah inspect --type image ravine-base >/dev/null 2>&1; then
  echo "== Making a slim Debian 12 base from this machine's apt sources"
  shopt -s nullglob
  mmdebstrap --variant=minbase --dpkgopt='path-exclude=/usr/share/doc/*' --dpkgopt='path-exclude=/usr/share/man/*' \
    --dpkgopt='path-exclude=/usr/share/locale/*' --dpkgopt='path-exclude=/usr/share/info/*' \
    --dpkgopt='path-include=/usr/share/doc/*/copyright' \
    bookworm "$folder/base.tar" /etc/apt/sources.lis[t] /etc/apt/sources.list.d/debian.source[s]
  base=$(buildah from scratch)
  buildah add --quiet "$base" "$folder/base.tar" /
  buildah commit --quiet --rm "$base" ravine-base
fi

echo "== Building"
read -ra options <<<"${BUILD_OPTIONS:-}"
# npm in the build fetches from where this machine's does, and trusts what this machine trusts.
options+=(--build-arg "NPM_CONFIG_REGISTRY=$(npm config get registry)" --build-arg NODE_EXTRA_CA_CERTS=/run/trusted.pem
  --volume /etc/ssl/certs/ca-certificates.crt:/run/trusted.pem:ro)
buildah build --format docker --build-arg BASE=localhost/ravine-base "${options[@]}" -f docker/Dockerfile -t ravine .
buildah from --name ravine-try localhost/ravine >/dev/null
megabytes() { du -s --apparent-size --block-size=1000000 "$(buildah mount "$1")" | cut -f 1; }
base=$(buildah from localhost/ravine-base)
total=$(megabytes ravine-try) added=$((total - $(megabytes "$base")))
buildah rm "$base" >/dev/null
echo "The image has $total MB, of which $added MB are our layers."
((total < 200))
grep -q Eigen "$(buildah mount ravine-try)/usr/share/doc/ravine/copyright"

# Chroot isolation shares this machine's network, so the image's addresses are overridden.
install -d -o 7283 -g 7283 "$folder/data"
mapfile -t entrypoint < <(buildah inspect --type image ravine | jq -r '.Docker.config.Entrypoint[]')
start() {
  : >"$folder/log"
  buildah run --volume "$folder/data:/data" ravine-try -- "${entrypoint[@]}" --listen=127.0.0.1:7283 --http=127.0.0.1:0 >>"$folder/log" 2>&1 &
  container=$!
  until grep -q 'listening on' "$folder/log"; do kill -0 $container && sleep 0.2; done
  server=$(pgrep --uid 7283 --newest --exact ravine-server)
  buildah run ravine-try -- ravine health --patience 0
}
stop() { kill -TERM "$server" && wait $container; }

echo "== Running"
start
export RAVINE_SERVER=127.0.0.1:7283
if RAVINE_TOKEN='' ravine sessions; then echo "It answered without a token." && exit 1; fi
RAVINE_TOKEN=$(sed -n 's/^created the token \([0-9a-f]*\).*/\1/p' "$folder/log")
export RAVINE_TOKEN
ravine tune client/examples/bowl.yaml --quiet -- awk 'BEGIN { print ({x} - 1)^2 + ({y} + 2)^2 }'
stop
start
ravine status bowl | grep '300 of 300'
stop
echo "The image works."
