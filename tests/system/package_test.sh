#!/usr/bin/env bash
# package_test.sh BUILD_DIRECTORY: makes the .deb, unpacks it elsewhere, and uses it as an outsider would.
set -euo pipefail
build=$1
place=$(mktemp -d)
others=()
trap 'kill "${others[@]}" 2> /dev/null || true; rm -rf "$place"' EXIT
trap 'echo "failed at line $LINENO" >&2' ERR
chmod 755 "$place"
cd "$place"

has() { grep -qE -- "$1" <<< "$2" || { echo "no '$1' in: $2" >&2 && return 1; }; }

cpack --config "$build/CPackConfig.cmake" -B "$place" > /dev/null
dpkg-deb --extract nrphy_*.deb root
for library in librte-eal librte-mempool-ring libsoapysdr libfftw3-single libsystemd libsndfile libprometheus-cpp-pull; do
  has "$library" "$(dpkg-deb --field nrphy_*.deb Depends)"
done
usr=$place/root/usr
libraries=$(dirname "$usr"/lib/*/libnrphy-mac.so)
export PATH=$usr/bin:$PATH

# A gNB, the stub and a UE, as a user without privileges.
user=()
if ((EUID == 0)); then user=(setpriv --reuid=65534 --regid=65534 --clear-groups); fi
install -d -m 777 run
cp -r "$build/cache" run/ 2> /dev/null || true
daemon=("${user[@]}" env -i CACHE_DIRECTORY="$place/run/cache" RUNTIME_DIRECTORY="$place/run" "$usr/bin/nrphyd"
  --set "radio.device=driver=nrsim,air=package-$$,lockstep=2")
"${daemon[@]}" --config root/etc/nrphy/gnb.yaml --set runtime_dir="$place/run/gnb" --duration 1s &> gnb.log &
others+=($!)
"${user[@]}" nrphy-mac-stub --socket run/gnb/mac.sock --plmn 999-70 --duration 60s &> stub.log &
others+=($!)
timeout 60 sh -c 'until grep -q "has attached" gnb.log; do sleep 0.1; done'
has "SIB1: PLMN 999-70" "$("${daemon[@]}" --config root/etc/nrphy/ue.yaml --set runtime_dir="$place/run/ue" --duration 200ms)"

# Outside programs.
# shellcheck disable=SC2046 # The flags are words.
cc "$usr/share/nrphy/examples/example_mac.c" $(PKG_CONFIG_PATH=$libraries/pkgconfig pkg-config --cflags --libs nrphy-mac) -o mac
has "absent" "$(LD_LIBRARY_PATH=$libraries ./mac absent.sock 2>&1 || true)"
cmake -S "$usr/share/nrphy/examples/library" -B outside -G Ninja -DCMAKE_PREFIX_PATH="$usr" > /dev/null
cmake --build outside > /dev/null
has "SIB1 of PLMN 001-01" "$(outside/example)"
has "driver=nrsim" "$(SOAPY_SDR_ROOT=$usr SoapySDRUtil --probe="driver=nrsim,air=probe-$$" | sed 1,/identification/d)"

# systemd-analyze wants /run/systemd, which a container may lack, and an ordinary user cannot make.
analyze=(systemd-analyze)
[[ -d /run/systemd || -w /run ]] ||
  analyze=(unshare --map-root-user --mount sh -c 'mount -t tmpfs tmpfs /run && exec systemd-analyze "$@"' sh)

# The units name their programs without a path, and systemd looks only in the system's.
mkdir units
for unit in "$usr"/lib/systemd/system/*.service; do
  instance=units/$(basename "${unit/@/@gnb}")
  sed "s#^\(Exec[A-Za-z]*=\)nrphy#\1$usr/bin/nrphy#" "$unit" > "$instance"
  "${analyze[@]}" security --offline=true --threshold=40 "$instance" > /dev/null
done
complaints=$(MANPATH=$usr/share/man "${analyze[@]}" verify units/*.service 2>&1)
[[ -z $complaints ]] || { echo "$complaints" >&2 && exit 1; }
has "nrphy" "$(systemd-sysusers --root="$place/root" --dry-run 2>&1)"

has "nrphy broadcast decode" "$(MANPATH=$usr/share/man man --warnings nrphy 2> warnings)"
[[ ! -s warnings ]]
completed() {
  # shellcheck source=/dev/null
  source "$usr/share/bash-completion/completions/nrphy"
  COMP_WORDS=("$@")
  COMP_CWORD=$(($# - 1))
  _nrphy
  echo "${COMPREPLY[*]}"
}
has "^scan$" "$(completed nrphy sc)"
has "^--speed$" "$(completed nrphy broadcast decode x.sigmf --sp)"
