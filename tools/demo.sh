#!/usr/bin/env bash
# Installs, builds, runs a gNB and a UE on the virtual radio, shows what the UE decoded, and stops.
# shellcheck source=tools/common.sh
source "$(dirname "$0")/common.sh"

if (($# > 0)); then
  echo "Usage: tools/demo.sh" >&2
  exit 2
fi
install_packages build
build release --target nrphyd nrphy

# An air of its own keeps the demo clear of any other cell. Nothing radiates.
air="driver=nrsim,air=demo-$$"
channel="noise=-25dBFS,cfo=12.5kHz,ppm=3.6"

say "Starting a gNB"
build/bin/nrphyd --config config/examples/gnb.yaml --set "radio.device=$air" --duration 60s \
  > >(sed -u 's/^/[gNB] /') 2>&1 &
gnb=$!
trap 'kill "$gnb" 2> /dev/null || true' EXIT

say "Starting a UE in another process, with $channel"
build/bin/nrphyd --config config/examples/ue.yaml --set "radio.device=$air,$channel" --duration 5s

say "Stopping the gNB"
kill "$gnb"
wait "$gnb"
