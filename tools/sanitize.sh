#!/usr/bin/env bash
# Usage: sanitize.sh address|thread [--build-only]. Builds with a sanitizer, and runs the C++ tests
# and the end-to-end tests of the programs. Any report fails the run, whichever process made it.
set -euo pipefail

case ${1:-} in
  address) flags="-fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all" fuzz=ON ;;
  thread) flags="-fsanitize=thread" fuzz=OFF ;;
  *) echo "Usage: ./run sanitize address|thread" >&2 && exit 2 ;;
esac
export RAVINE_BUILD=$PWD/build/$1
# Release, because Debian's Abseil and protobuf have another layout without NDEBUG.
ASAN_OPTIONS=detect_leaks=0 cmake -S . -B "$RAVINE_BUILD" -G Ninja -DCMAKE_CXX_COMPILER=clang++-16 -DRAVINE_FUZZ="$fuzz" \
  -DRAVINE_OPTIMISATION=-O1 -DCMAKE_CXX_FLAGS="$flags -gline-tables-only" >/dev/null
cmake --build "$RAVINE_BUILD" --parallel "$(nproc)"
[[ ${2:-} != --build-only ]] || exit 0

reports=$RAVINE_BUILD/reports
rm -rf "$reports" && mkdir "$reports"
export ASAN_OPTIONS=log_path=$reports/address UBSAN_OPTIONS=log_path=$reports/undefined:print_stacktrace=1
export LSAN_OPTIONS=suppressions=$PWD/tests/sanitizers/leak.supp:print_suppressions=0
export TSAN_OPTIONS=log_path=$reports/thread:suppressions=$PWD/tests/sanitizers/thread.supp
status=0
ctest --test-dir "$RAVINE_BUILD" --parallel "$(nproc)" --output-on-failure | tail -n 40 || status=1
# The packaging tests build programs of their own, without the sanitizer, and the demo's 800
# large generations would take a quarter of an hour. The tests of releases, of other versions and
# of loopback repeat today's.
build/venv/bin/pytest --quiet --numprocesses "$(nproc)" --maxprocesses 8 --maxschedchunk 1 \
  --ignore tests/end_to_end/test_packages.py --ignore tests/end_to_end/test_releases.py \
  --ignore tests/end_to_end/test_versions.py --ignore tests/end_to_end/test_loopback.py \
  -k 'not test_the_demo' || status=1
for report in "$reports"/*; do
  [[ ! -e $report ]] || { cat "$report" && status=1; }
done
exit $status
