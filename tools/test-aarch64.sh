#!/usr/bin/env bash
# Cross-compiles the kernels for aarch64, and runs their tests under qemu-user.
# shellcheck source=tools/common.sh
source "$(dirname "$0")/common.sh"

install_packages build aarch64
place=$PWD/build/aarch64

# With lists of its own, so that the system need not know the architecture.
if [[ ! -d $place/root/usr ]]; then
  say "Unpacking the libraries for arm64"
  mkdir -p "$place/root" "$place/lists/partial"
  apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o Dir::State::Lists="$place/lists"
    -o Dir::State::status=/dev/null -o Dir::Cache="$place" -o APT::Sandbox::User="$(id -un)")
  "${apt[@]}" update
  (cd "$place" && "${apt[@]}" download libhwy-dev libhwy1 libfftw3-dev libfftw3-single3 libliquid-dev libliquid1 \
    libfmt-dev libfmt9 libgtest-dev libgmock-dev librapidcheck-dev)
  for package in "$place"/*.deb; do dpkg-deb --extract "$package" "$place/root"; done
fi

say "Building"
cmake -S tests/aarch64 -B "$place/build" -G Ninja --log-level=WARNING -DCMAKE_SYSTEM_NAME=Linux \
  -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ -DLIBRARIES="$place/root/usr" > /dev/null
cmake --build "$place/build" --parallel "$(nproc)" >&2

say "Running the tests"
qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH="$place/root/usr/lib/aarch64-linux-gnu" \
  "$place/build/bin/kernel_tests" --gtest_brief=1 "$@"
