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

# A kernel file is in the build three times, and once is enough. Files that only other builds have
# borrow a neighbour's flags, which may lack the generated headers.
echo "+ clang-tidy"
cmake -S . -B build/tidy/apart -G Ninja -DCMAKE_UNITY_BUILD=OFF >/dev/null
jq 'unique_by(.file) | .[].command |= (sub(" -fvect-cost-model=dynamic"; "") | sub("tidy/apart/generated"; "generated"))' \
  build/tidy/apart/compile_commands.json >build/tidy/compile_commands.json
files '*.cc' | xargs -P "$(nproc)" -n 4 clang-tidy -p build/tidy --quiet --extra-arg=-Wno-unknown-warning-option \
  --extra-arg=-I"$PWD/build/generated" --extra-arg=-Wno-ignored-optimization-argument --extra-arg=-idirafter"$(g++ -print-file-name=include)" \
  2> >(grep -v -e 'warnings generated' -e 'Processing file' >&2)
echo "Lint is clean."
