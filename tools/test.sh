#!/usr/bin/env bash
# Installs, builds and runs the tests. Arguments go to ctest: `tools/test.sh -L unit` runs the unit tests only.
# shellcheck source=tools/common.sh
source "$(dirname "$0")/common.sh"

install_packages build package test
# Installing the server would start it, on every network.
unpack_packages build/remote soapyremote-server soapysdr0.8-module-remote
build release

say "Running the tests"
ctest --preset release --parallel "$(nproc)" "$@"
