#pragma once

#include "config/parsers.hpp"
#include "config/reader.hpp"
#include "phy/broadcast/planner.hpp"
#include "phy/broadcast/time_sharing.hpp"

// The keys under broadcast.partitions and broadcast.services.
namespace nrphy {

/// Of a letter from a to p.
int partition_index(Text letter);

/// For the planner.
std::vector<broadcast::ServiceNeeds> read_needs(Reader& reader);

/// Partitions and services that are spelled out, in the request's frame. Nothing if there is any problem.
std::optional<broadcast::FrameLayout> read_layout(Reader& reader, const broadcast::PlanRequest& request,
                                                  std::vector<std::string>& notes);

}  // namespace nrphy
