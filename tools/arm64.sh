#!/usr/bin/env bash
# Cross-compiles for arm64 into build/arm64, and runs the README's example and the C++ tests under
# qemu. It installs no arm64 package, and needs no binfmt handler.
set -euo pipefail
build=$PWD/build/arm64
sysroot=$PWD/build/arm64-sysroot
emulated=$build/emulated

# qemu is about a hundred times slower at vector arithmetic, so these would take too long. The
# first are the contract's runs of three set-ups, and the others sample thousands of generations.
too_slow='^Every/Contract\..*/(auto_past_its_handover|cma_es_noisy|tpe_noisy)$'
too_slow+='|^Ensemble\.(EachProjectionHasItsClosedForm|SoDoesTheLinearSampler|TheToleranceTells)'
export RAVINE_SEEDS=1-20

# Debian's arm64 libraries, unpacked into a folder.
make_sysroot() {
  local packages link
  packages=$(grep -e '-dev$' tools/build-packages.txt | paste -sd ,),libgtest-dev,libgmock-dev,libbenchmark-dev
  [[ $(cat "$sysroot/packages" 2>/dev/null) != "$packages" ]] || return 0
  echo "== Unpacking Debian's arm64 libraries into $sysroot"
  rm -rf "$sysroot" && mkdir -p "$sysroot"
  shopt -s nullglob
  mmdebstrap --quiet --mode=chrootless --variant=extract --architectures=arm64 --include="$packages" \
    bookworm "$sysroot" /etc/apt/sources.lis[t] /etc/apt/sources.list.d/debian.source[s]
  shopt -u nullglob
  # qemu looks for every file in the sysroot first, so these would hide the machine's own.
  rm -rf "${sysroot:?}"/{dev,etc,tmp,var}
  # An absolute link would lead out of the folder.
  find "$sysroot" -type l -lname '/*' | while read -r link; do
    ln -sfnr "$sysroot$(readlink "$link")" "$link"
  done
  echo "$packages" >"$sysroot/packages"
}

# A script for each program that runs it under qemu, so that one program can start another.
wrap_programs() {
  local program
  rm -rf "$emulated" && mkdir "$emulated"
  for program in "$build"/bin/{ravine,ravine-server,*_test}; do
    printf '#!/usr/bin/env bash\nexec qemu-aarch64 -L %q %q "$@"\n' "$sysroot" "$program" >"$emulated/${program##*/}"
  done
  chmod +x "$emulated"/*
  export PATH=$emulated:$PATH RAVINE_SERVER_BIN=$emulated/ravine-server
}

run_example() {
  local folder=$build/example
  rm -rf "$folder" && mkdir "$folder"
  sed -n '/^cat > xz.yaml/,/^ravine tune/p' README.md >"$folder/example.sh"
  (
    cd "$folder"
    unset RAVINE_SERVER
    bash -e example.sh
    ravine export xz --output trials.jsonl
    # The first trial is the start.
    jq --slurp --exit-status 'all(.state == "complete") and length == 40 and
      (map(.values[]) | min < first)' trials.jsonl >/dev/null
  ) || { echo "The example did not improve on its start in 40 trials." >&2 && exit 1; }
}

run_tests() {
  echo "These are left out, since they are too slow under emulation:"
  ctest --test-dir "$build" --show-only --tests-regex "$too_slow" | sed -n 's/^ *Test *#[0-9]*:/ /p'
  echo "For the same reason, the simulation runs only the seeds $RAVINE_SEEDS."
  echo "The others' progress is in $build/tests.log."
  ctest --test-dir "$build" --parallel "$(nproc)" --output-on-failure --no-tests=error --timeout 900 \
    --exclude-regex "$too_slow" | tee "$build/tests.log" | grep -v -E '^ +Start +[0-9]+:| Passed +[0-9.]+ sec$'
}

# A build on arm64 links with mold too, but the cross-compiler knows it by another name.
lend_mold() {
  mkdir -p "$build/linker"
  ln -sf "$(command -v mold)" "$build/linker/aarch64-linux-gnu-ld.mold"
  export PATH=$build/linker:$PATH
}

make_sysroot
lend_mold
echo "== Building"
[[ -f $build/build.ninja ]] || cmake -S . -B "$build" -G Ninja -DCMAKE_SYSROOT="$sysroot" \
  --toolchain "$PWD/cmake/arm64-toolchain.cmake" >/dev/null
cmake --build "$build" --parallel "$(nproc)"
wrap_programs
echo "== The README's example"
run_example
echo "== The C++ tests"
run_tests
echo "The arm64 build works under qemu."
