#!/usr/bin/env bash
# Installs what the build needs, builds, and makes build/nrphy_VERSION_ARCHITECTURE.deb.
# shellcheck source=tools/common.sh
source "$(dirname "$0")/common.sh"

install_packages build package
build release --target installed

say "Packaging"
cpack --config build/CPackConfig.cmake -B build >&2
ls "$PWD"/build/nrphy_*.deb
