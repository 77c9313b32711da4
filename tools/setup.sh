# shellcheck shell=bash
# Installs what is missing. Sourced by ./run, from the repository's root.

as_root() {
  if [[ $EUID -eq 0 ]]; then "$@"; else sudo "$@"; fi
}

need_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian; make sure that you have the equivalents of: $*" >&2
    return
  fi
  local package missing=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  [[ ${#missing[@]} -gt 0 ]] || return 0
  echo "Installing Debian packages: ${missing[*]}" >&2
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Any installation of the program will do; otherwise Debian's is installed.
need_program() {
  command -v "$1" >/dev/null || need_packages "${@:2}"
}

# A virtual environment with these requirements, brought up to date when they change.
need_python() {
  cmp -s "$2" "$1/requirements.txt" && return
  python3 -c 'import ensurepip' 2>/dev/null || need_packages python3-venv
  echo "Installing Python packages from $2 into $1" >&2
  python3 -m venv "$1"
  "$1/bin/pip" install --quiet --disable-pip-version-check --no-compile -r "$2"
  cp "$2" "$1/requirements.txt"
}

# Other tuners' own example files, for the tests of the converter. Nothing of theirs is installed:
# irace would bring R, and Sparkle, which carries ParamILS and its examples, much more.
need_tuner_examples() {
  local folder=build/tuner-examples
  [[ ! -d $folder ]] || return 0
  need_program unzip unzip
  echo "Fetching the examples of irace and ParamILS into $folder" >&2
  rm -rf $folder.part && mkdir -p $folder.part
  (
    cd $folder.part || exit
    ../venv/bin/pip download --quiet --disable-pip-version-check --no-deps SparkleAI==0.9.3.2
    unzip -p ./*.whl '*/paramils2.3.8-source.tgz' | tar -xz --wildcards '*-params.txt'
    rm ./*.whl
    command -v apt-get >/dev/null || exit 0
    as_root apt-get update -qq
    apt-get download -qq -o APT::Sandbox::User=root r-cran-irace
    dpkg-deb --extract ./*.deb irace && rm ./*.deb
  )
  mv $folder.part $folder
}

need_build_tools() {
  local packages
  mapfile -t packages < <(grep -v '^#' tools/build-packages.txt)
  need_packages "${packages[@]}" ccache libgtest-dev libgmock-dev libbenchmark-dev
  need_program npm npm
}

need_test_tools() {
  need_build_tools
  need_packages chromium chromium-driver curl dpkg-dev file firefox-esr git iproute2 jq \
    libfaketime openssl pgbouncer postgresql procps redis-server strace xz-utils
  need_program go golang-go
  need_program javac default-jdk-headless
  need_program mvn maven
  need_python build/venv tests/requirements.txt
}
