#!/usr/bin/env bash
# remote_test.sh BUILD_DIRECTORY: a UE decodes a cell through a real SoapySDRServer. The server listens and announces
# itself on every network, so all of it runs in a namespace that has only loopback.
set -euo pipefail
build=$1
skipped=77
if (($# == 1)); then
  [[ -x $build/remote/usr/bin/SoapySDRServer ]] && unshare --map-root-user --net true || exit $skipped
  exec unshare --map-root-user --net "$0" "$build" inside
fi
ip link set lo up
[[ $(ip -o link | wc -l) == 1 || -z $(ip -o address | grep -v ' lo ' || true) ]]

examples=$(dirname "$0")/../../config/examples
place=$(mktemp -d)
others=()
trap 'kill -9 "${others[@]}" 2> /dev/null || true; wait 2> /dev/null; rm -rf "$place" "/dev/shm/nrsim-remote-$$"' EXIT
modules=("$build"/remote/usr/lib/*/SoapySDR/modules*)
# The server needs a bus. On the system's, Avahi would announce it outside the namespace.
export SOAPY_SDR_PLUGIN_PATH=${modules[0]}:$build/lib/nrphy DBUS_SYSTEM_BUS_ADDRESS=unix:path=$place/bus
export CACHE_DIRECTORY=$build/cache

dbus-daemon --session --nofork --address="$DBUS_SYSTEM_BUS_ADDRESS" &> "$place/bus.log" &
others+=($!)
timeout 30 sh -c "until [ -S '$place/bus' ]; do sleep 0.1; done"
"$build/remote/usr/bin/SoapySDRServer" --bind=127.0.0.1:55132 &> "$place/server.log" &
others+=($!)
daemon=("$build/bin/nrphyd" --set cell.bandwidth=10MHz --duration 60s)
"${daemon[@]}" --config "$examples/gnb.yaml" --set "radio.device=driver=nrsim,air=remote-$$" --set runtime_dir="$place/gnb" &> "$place/gnb.log" &
others+=($!)
"$build/bin/nrphy-mac-stub" --socket "$place/gnb/mac.sock" --duration 60s &> /dev/null &
others+=($!)
timeout 30 sh -c "until ss -ltn | grep -q 55132; do sleep 0.1; done"

"${daemon[@]}" --config "$examples/ue.yaml" --set runtime_dir="$place/ue" --set radio.stream_args=remote:prot=tcp \
  --set "radio.device=driver=remote,remote=tcp://127.0.0.1:55132,remote:driver=nrsim,remote:air=remote-$$,remote:noise=-35" \
  &> "$place/ue.log" &
others+=($!)
timeout 30 sh -c "until grep -q 'SIB1: PLMN 001-01' '$place/ue.log'; do sleep 0.1; done" || { tail -n 20 "$place"/*.log && exit 1; }
grep 'radio: remote' "$place/ue.log"
