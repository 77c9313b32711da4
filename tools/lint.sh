#!/usr/bin/env bash
# Usage: lint.sh lint|format
set -euo pipefail
export PATH=$PWD/build/venv/bin:$PWD/server/web/node_modules/.bin:$PATH
# The paths that match, without those deleted but not yet committed.
files() { git ls-files -z -co --exclude-standard "$@" | xargs -0 ls -d 2>/dev/null || true; }
mapfile -t cpp < <(files '*.c' '*.cc' '*.h')
mapfile -t web < <(files 'server/web/*.'{js,ts,css,html} 'client/examples/node/*.js')
mapfile -t java < <(files '*.java')
mapfile -t shell < <(files run .ci/run '*.sh' '*.sbatch')

for folder in server/web client/examples/node; do
  (cd $folder && npm ci --no-audit --no-fund --silent)
done
java_format=build/google-java-format-1.28.0-all-deps.jar
[[ -f $java_format ]] || mvn --batch-mode --quiet org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy \
  -Dartifact=com.google.googlejavaformat:google-java-format:1.28.0:jar:all-deps -DoutputDirectory=build

if [[ $1 == format ]]; then
  clang-format -i "${cpp[@]}"
  ruff check --fix-only --quiet && ruff format --quiet
  buf format --write
  prettier --print-width 100 --log-level warn --write "${web[@]}"
  gofmt -w client/examples/go/main.go
  java -jar $java_format --replace "${java[@]}"
  exit
fi

set -x
clang-format --dry-run --Werror "${cpp[@]}"
ruff check
ruff format --check
mypy
python tools/layers.py
buf lint
buf format --diff --exit-code
shellcheck --external-sources "${shell[@]}"
prettier --print-width 100 --check "${web[@]}"
eslint --config server/web/eslint.config.js server/web/static client/examples/node/worker.js
tsc --project server/web
[[ -z $(gofmt -l client/examples/go/main.go) ]]
(cd client/examples/go && go generate && go vet .)
java -jar $java_format --dry-run --set-exit-if-changed "${java[@]}"
set +x

# clang-tidy reads the files in the same units as the compiler does, since most of its time goes on
# the headers that they share. A kernel file is in the build three times, and once is enough. Files
# that only other builds have borrow a neighbour's flags, which may lack the generated headers.
echo "+ clang-tidy"
mkdir -p build/tidy
jq 'map(select(.file | test("kernels_avx|/generated/") | not) | .command |= sub(" -fvect-cost-model=dynamic"; ""))' \
  build/compile_commands.json >build/tidy/compile_commands.json
mapfile -t units < <(jq -r '.[].file' build/tidy/compile_commands.json | sort -u)
mapfile -t others < <(files '*.cc' | sed "s|^|$PWD/|" |
  grep -vxFf <(printf '%s\n' "${units[@]}" && grep -hoP '(?<=^#include ")/[^"]+' "${units[@]}"))
printf '%s\0' "${units[@]}" "${others[@]}" |
  xargs -0 -P "$(nproc)" -n 1 clang-tidy -p build/tidy --quiet --extra-arg=-Wno-unknown-warning-option \
    --extra-arg=-I"$PWD/build/generated" --extra-arg=-Wno-ignored-optimization-argument --extra-arg=-idirafter"$(g++ -print-file-name=include)" \
    2> >(grep -v -e 'warnings generated' -e 'Processing file' >&2)
# Its own checks for these two look only at a unit's main file.
python tools/leftovers.py "${cpp[@]}"
echo "Lint is clean."
