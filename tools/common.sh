# shellcheck shell=bash
# What the scripts share. Source it; it moves to the project's root.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

say() { printf '\n==> %s\n' "$*" >&2; }

# install_packages STEP...: installs what tools/packages.txt lists for these steps and is missing.
install_packages() {
  local step packages package missing=() as_root=()
  if ! command -v dpkg-query > /dev/null; then
    say "This is not Debian, so nothing is installed. tools/packages.txt lists what is needed."
    return
  fi
  while read -r step packages; do
    [[ " $* " == *" $step "* ]] || continue
    for package in $packages; do
      [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2> /dev/null | head -n 1) == installed ]] || missing+=("$package")
    done
  done < tools/packages.txt
  if ((${#missing[@]} == 0)); then
    say "All packages are installed"
    return
  fi

  say "Installing ${missing[*]}"
  if ((EUID != 0)); then
    command -v sudo > /dev/null || {
      say "That needs root, and there is no sudo. Install them as root, and run this again."
      exit 1
    }
    as_root=(sudo)
  fi
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# unpack_packages DIRECTORY PACKAGE...: puts their files there, without installing them.
unpack_packages() {
  local directory=$1 package
  shift
  [[ ! -d $directory/usr ]] && command -v apt-get > /dev/null || return 0
  say "Unpacking $*"
  mkdir -p "$directory"
  (
    cd "$directory"
    apt-get download -qq "$@" 2> /dev/null || { ((EUID == 0)) && apt-get update -qq && apt-get download -qq "$@"; }
    for package in *.deb; do dpkg-deb --extract "$package" .; done
  )
}

# build PRESET [ARGUMENT...]: configures and builds; the arguments go to `cmake --build`.
build() {
  local preset=$1
  shift
  say "Building ($preset)"
  cmake --preset "$preset" --log-level=WARNING > /dev/null
  cmake --build --preset "$preset" --parallel "$(nproc)" "$@" >&2
}
