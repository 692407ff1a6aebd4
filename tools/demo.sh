#!/usr/bin/env bash
# Installs, builds, runs a gNB, a UE and a MAC for each on the virtual radio, shows what the UE decoded, and stops.
# shellcheck source=tools/common.sh
source "$(dirname "$0")/common.sh"

if (($# > 0)); then
  echo "Usage: tools/demo.sh" >&2
  exit 2
fi
install_packages build
build release --target nrphyd nrphy nrphy-mac-stub

# An air of its own keeps the demo clear of any other cell. Nothing radiates.
air="driver=nrsim,air=demo-$$"
channel="noise=-25dBFS,cfo=12.5kHz,ppm=3.6"

sockets=$(mktemp -d)
others=()
trap 'kill "${others[@]}" 2> /dev/null || true; rm -rf "$sockets"' EXIT

# in_background LABEL COMMAND...
in_background() {
  local label=$1
  shift
  "$@" --duration 60s > >(sed -u "s/^/[$label] /") 2>&1 &
  others+=($!)
}

say "Starting a gNB, and a MAC that sends SIB1 and some traffic"
in_background gNB build/bin/nrphyd --config config/examples/gnb.yaml --set "radio.device=$air" \
  --set "runtime_dir=$sockets/gnb"
in_background "gNB's MAC" build/bin/nrphy-mac-stub --socket "$sockets/gnb/mac.sock" --load 0.5 --mcs 5

say "Starting a UE, with $channel, and a MAC that checks the traffic"
in_background "UE's MAC" build/bin/nrphy-mac-stub --socket "$sockets/ue/mac.sock"
build/bin/nrphyd --config config/examples/ue.yaml --set "radio.device=$air,$channel" \
  --set "runtime_dir=$sockets/ue" --duration 5s

say "Stopping"
kill "${others[@]}"
for process in "${others[@]}"; do wait "$process"; done
