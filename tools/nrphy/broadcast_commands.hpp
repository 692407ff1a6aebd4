#pragma once

#include "mac_stub/endpoints.hpp"
#include "radio/files/iq_reader.hpp"

// The commands under `nrphy broadcast`. Each returns its exit status.
namespace nrphy {

struct BroadcastOptions {
  std::string config;
  std::vector<std::string> overrides;
  std::string output;
  bool json = false;

  // plan
  std::string plot;
  // encode
  std::vector<ServiceEndpoint> inputs;
  std::optional<Duration> duration;
  // decode
  std::string file;
  IqHints hints;
  std::optional<double> speed_kmh;
};

int plan_broadcast(const BroadcastOptions& options);
int encode_broadcast(const BroadcastOptions& options);
int decode_broadcast(const BroadcastOptions& options);

}  // namespace nrphy
