#!/usr/bin/env bash
# Installs, builds, runs both ends on the virtual radio with a MAC for each, shows what was received, and stops.
# With no argument the ends are a gNB and a UE. With `broadcast`, a receiver changes partition as it speeds up.
# shellcheck source=tools/common.sh
source "$(dirname "$0")/common.sh"

if (($# > 1)) || [[ ${1:-broadcast} != broadcast ]]; then
  echo "Usage: tools/demo.sh [broadcast]" >&2
  exit 2
fi
install_packages build
build release --target nrphyd nrphy nrphy-mac-stub

# An air of its own keeps the demo clear of any other cell. Nothing radiates.
air="driver=nrsim,air=demo-$$"

sockets=$(mktemp -d)
others=()
trap 'kill "${others[@]}" 2> /dev/null || true; rm -rf "$sockets"' EXIT

# in_background LABEL COMMAND...
in_background() {
  local label=$1
  shift
  "$@" --duration 90s > >(sed -u "s/^/[$label] /") 2>&1 &
  others+=($!)
}

cell_demo() {
  local channel="noise=-28dBFS,cfo=12.5kHz,ppm=3.6"
  say "Starting a gNB, and a MAC that sends SIB1 and some traffic"
  in_background gNB build/bin/nrphyd --config config/examples/gnb.yaml --set "radio.device=$air" \
    --set "runtime_dir=$sockets/gnb" --set radio.backoff=15dB
  in_background "gNB's MAC" build/bin/nrphy-mac-stub --socket "$sockets/gnb/mac.sock" --load 0.5 --mcs 5

  say "Starting a UE, with $channel, and a MAC that checks the traffic"
  in_background "UE's MAC" build/bin/nrphy-mac-stub --socket "$sockets/ue/mac.sock"
  build/bin/nrphyd --config config/examples/ue.yaml --set "radio.device=$air,$channel" \
    --set "runtime_dir=$sockets/ue" --duration 5s
}

broadcast_demo() {
  local channel="noise=-41dBFS,cfo=12.5kHz,ppm=18,fading=six-tap,trip_doppler=195Hz,trip=24s"
  local frame=(--config config/examples/broadcast-tx.yaml --set radio.backoff=18dB
    --set broadcast.services.2.programme=1 --set broadcast.services.3.programme=1)
  say "Starting a transmitter with three versions of one programme"
  build/bin/nrphy broadcast plan "${frame[@]}"
  in_background transmitter build/bin/nrphyd "${frame[@]}" --set "radio.device=$air" --set "runtime_dir=$sockets/tx"
  build/bin/nrphy-mac-stub --socket "$sockets/tx/mac.sock" --load 1 --duration 90s &> /dev/null &
  others+=($!)
  # The first start measures FFTs, and the trip should not begin before that is done.
  for _ in {1..300}; do [[ -S $sockets/tx/mac.sock ]] || sleep 0.1; done

  say "Starting a receiver that drives up to 300 km/h and back, with $channel"
  build/bin/nrphyd --config config/examples/broadcast-rx.yaml --set "radio.device=$air,$channel" \
    --set "runtime_dir=$sockets/rx" --duration 30s
}

"${1:-cell}_demo"

say "Stopping"
kill "${others[@]}"
for process in "${others[@]}"; do wait "$process"; done
