#include "config/broadcast_layout.hpp"

#include <utility>

#include "phy/broadcast/block_code.hpp"
#include "phy/broadcast/layout_check.hpp"

namespace nrphy {
namespace {

using namespace broadcast;

constexpr const char* kServicesKey = "broadcast.services.";

std::string partition_key(std::size_t index) {
  return "broadcast.partitions." + lower_case(std::string(1, partition_letter(index)));
}

double code_rate_of(Text text) {
  const std::vector<std::string> parts = split(text, "/");
  const double rate = parts.size() == 2 ? parse_number(parts[0]) / parse_number(parts[1]) : parse_number(text);
  if (!(rate >= 0.01 && rate <= kHighestCodeRate))
    throw InputError(in_quotes(text) + " is out of range. Use 0.01 to 0.93, or a fraction such as 2/3");
  return rate;
}

auto numbers(std::size_t count, std::string_view meaning) {
  return [=](Text text) {
    std::vector<int> values = list_of(integer(0, 1 << 20))(text);
    if (values.size() != count) throw InputError(fmt::format("list {}", meaning));
    return values;
  };
}

Pattern pattern_of(Text text) {
  const std::vector<int> values = numbers(3, "the first, the cluster's size and its period, such as [0, 2, 4]")(text);
  if (values[1] < 1 || values[1] > values[2]) throw InputError("a cluster is from 1 to its period");
  return {values[0], values[1], values[2]};
}

/// The keys that a service has in both forms, or nothing if its name is no id.
std::optional<ServiceNeeds> read_common(Reader& reader, Text name) {
  const std::string key = kServicesKey + name;
  ServiceNeeds needs;
  try {
    needs.id = integer(0, 65535)(name);
  } catch (const InputError&) {
    reader.reject_section(key, "a service is named by its id, from 0 to 65535");
    return std::nullopt;
  }
  needs.content.programme = needs.id % 256;
  reader.read(key + ".programme", needs.content.programme, integer(0, 255));
  reader.read(key + ".kind", needs.content.kind, named<Kind>(kKindNames));
  reader.read(key + ".quality", needs.content.quality, integer(0, 7));
  reader.read(key + ".codec", needs.content.codec, named<Codec>(kCodecNames));
  reader.read(key + ".restricted", needs.content.is_restricted, parse_boolean);
  reader.read(key + ".modulation", needs.modulation_bits,
              [](Text text) { return 2 + 2 * named<int>(kModulationNames)(text); });
  reader.read(key + ".code_rate", needs.code_rate, code_rate_of);
  reader.read(key + ".fec", needs.fec, named<Fec>(kFecNames));
  reader.read(key + ".depth", needs.depth, integer(0, 255));
  return needs;
}

StripeMap read_stripes(Reader& reader, Text key) {
  const auto form = reader.get(key + ".pilots",
                               named<StripeMap::Form>(std::span(kStripeFormNames).first(StripeMap::kPresets.size())));
  StripeMap map = StripeMap::preset(form.value_or(StripeMap::Form::kM2));
  const std::optional<int> width = reader.get(key + ".stripes", integer(2, StripeMap::kMaxWidth));
  const auto own_form = [&](StripeMap::Form own) {
    return [&, own](Text text) {
      const std::vector<int> values = list_of(integer(0, StripeMap::kMaxWidth - 1))(text);
      if (!width) throw InputError("say how many stripes a sub-band has, in " + key + ".stripes");
      const std::size_t row = own == StripeMap::Form::kTable ? *width : 2;
      if (values.size() % row != 0 || values.size() > row * StripeMap::kMaxPeriod)
        throw InputError(fmt::format("list {} numbers for each of up to 64 symbols", row));
      StripeMap result{own, *width, static_cast<int>(values.size() / row)};
      std::ranges::copy(values, result.table.begin());
      for (int k = 0; k < result.period; ++k) result.rotations[k] = {values[2 * k], values[2 * k + 1]};
      if (own == StripeMap::Form::kRotations) result.table = {};
      if (!result.complete()) throw InputError("it is not a permutation of the stripes in every symbol");
      return result;
    };
  };
  reader.read(key + ".rotations", map, own_form(StripeMap::Form::kRotations));
  reader.read(key + ".table", map, own_form(StripeMap::Form::kTable));
  if (width && *width != map.width && !reader.has_problems())
    reader.add_problem(key + ".stripes", "it needs rotations or a table beside it");
  return map;
}

Carriers read_carriers(Reader& reader, Text key, const Partition& partition, double width_hz) {
  const Waveform& waveform = partition.waveform;
  const double room = std::min(0.9 * width_hz / waveform.spacing(), kLargestOccupancy * waveform.fft_size) - 1;
  const int usual = static_cast<int>(room) / partition.stripes.width * partition.stripes.width;
  Carriers carriers = Carriers::centred(reader.get(key + ".subcarriers", integer(2, 65535)).value_or(usual));
  if (const auto clusters = reader.get(key + ".subcarrier_clusters", numbers(2, "a cluster's size and its period")))
    std::tie(carriers.cluster, carriers.period) = std::pair((*clusters)[0], (*clusters)[1]);
  if (const auto first = reader.get(key + ".first_subcarrier", integer(0, 65535)))
    carriers.first = *first - waveform.fft_size / 2;
  return carriers;
}

Partition read_partition(Reader& reader, Text key, const PlanRequest& request) {
  Partition partition;
  reader.read(key + ".sample_rate", partition.waveform.samples_per_tick, [](Text text) {
    const Hertz rate = between(parse_frequency, 384_kHz, 255 * 384_kHz, "384k to 97.92M")(text);
    if (rate % 384_kHz != 0_Hz) throw InputError(in_quotes(text) + " is not a multiple of 384k, as 12.288M is");
    return static_cast<int>(rate / 384_kHz);
  });
  reader.read(key + ".fft", partition.waveform.fft_size, integer(64, kMaxFftSize));
  partition.waveform.prefix =
      reader.get(key + ".prefix", integer(1, 65535)).value_or(std::min(partition.waveform.fft_size / 8, 1024));
  reader.read(key + ".start", partition.start_tick, integer(1, 128 * kTicksPerStep));
  reader.read(key + ".symbol_list", partition.listed, [&](Text text) {
    std::bitset<Partition::kMaxListed> listed;
    for (const int place : list_of(integer(0, Partition::kMaxListed - 1))(text)) listed.set(place);
    return listed;
  });
  partition.symbols = reader.get(key + ".symbols", integer(1, 32767)).value_or(partition.listed.count());
  if (const auto clusters =
          reader.get(key + ".symbol_clusters", numbers(2, "a cluster's symbols and its period in ticks")))
    std::tie(partition.cluster_symbols, partition.cluster_ticks) = std::pair((*clusters)[0], (*clusters)[1]);
  partition.stripes = read_stripes(reader, key);
  partition.carriers = read_carriers(reader, key, partition, request.frame.width_hz());

  const auto form = static_cast<std::size_t>(partition.stripes.form);
  partition.doppler_percent = form < StripeMap::kPresets.size() ? StripeMap::kPresets[form].doppler_percent : 2;
  reader.read(key + ".doppler_limit", partition.doppler_percent, [](Text text) {
    return static_cast<int>(std::lround(100 * between(parse_fraction, 0.01, 0.31, "1% to 31%")(text)));
  });
  partition.mobility = mobility_for(speed_kmh_at(partition.doppler_limit(), request.carrier_hz));
  reader.read(key + ".mobility", partition.mobility, named<Mobility>(kMobilityNames));
  reader.read(key + ".scope", partition.scope, named<Scope>(kScopeNames));
  return partition;
}

/// A service, and which of its values are left to be derived.
struct ServiceDraft {
  Service service;
  ServiceNeeds needs;
  bool is_placed = false;
};

ServiceDraft read_service(Reader& reader, Text key, const ServiceNeeds& needs, std::size_t partitions) {
  Service service{needs.id,
                  0,
                  needs.content,
                  0,
                  needs.fec.value_or(ldpc_for(needs.code_rate.value_or(0.5))),
                  needs.modulation_bits.value_or(2)};
  const std::optional<int> partition = reader.get(key + ".partition", [&](Text text) {
    if (std::cmp_greater_equal(partition_index(text), partitions)) throw InputError("there is no such partition");
    return partition_index(text);
  });
  if (!partition && partitions > 1 && !reader.has_problem(key + ".partition"))
    reader.add_problem(key + ".partition", "it is missing. Name the service's partition");
  service.partition = partition.value_or(0);
  reader.read(key + ".bytes", service.bytes, integer(kMinBlockBytes, (1 << 24) - 1));

  BlockAllocation& allocation = service.allocation;
  reader.read(key + ".blocks", allocation.blocks, integer(1, (1 << 24) - 1));
  const auto sub_bands = reader.get(key + ".sub_bands", pattern_of);
  const auto symbols = reader.get(key + ".symbols", pattern_of);
  const auto stripes = reader.get(key + ".stripes", numbers(2, "the first stripe and how many, such as [1, 5]"));
  allocation.sub_bands = sub_bands.value_or(Pattern{});
  allocation.symbols = symbols.value_or(Pattern{});
  if (stripes) std::tie(allocation.first_stripe, allocation.stripes) = std::pair((*stripes)[0], (*stripes)[1]);
  return {service, needs, sub_bands || symbols || stripes};
}

/// All that an allocation's patterns reach in a partition.
int blocks_reached(const BlockAllocation& allocation, int row, int symbols) {
  int blocks = 0;
  for (int step = 1 << 23; step > 0; step /= 2)
    blocks += allocation.symbol_of(blocks + step - 1, row) < symbols ? step : 0;
  return blocks;
}

/// Services that are not placed follow each other, and those without a size share what is left equally.
void allocate(std::vector<ServiceDraft>& drafts, int index, const Partition& partition) {
  const int row = std::max(partition.sub_bands(), 1);
  int free = row * partition.symbols;
  int sharers = 0;
  for (const auto& [service, needs, is_placed] : drafts) {
    if (service.partition != index || is_placed) continue;
    free = std::max(free - service.allocation.blocks, 0);
    sharers += service.allocation.blocks == 0 ? 1 : 0;
  }
  int next = 0;
  for (auto& [service, needs, is_placed] : drafts) {
    if (service.partition != index) continue;
    BlockAllocation& allocation = service.allocation;
    if (allocation.stripes == 0) allocation.stripes = partition.stripes.width - 1;
    if (!is_placed) {
      if (allocation.blocks == 0) allocation.blocks = free / std::max(sharers, 1);
      std::tie(allocation.sub_bands.first, allocation.symbols.first) = std::pair(next % row, next / row);
      next += allocation.blocks;
    }
    if (allocation.blocks == 0) allocation.blocks = blocks_reached(allocation, row, partition.symbols);
    if (service.bytes == 0) service.bytes = bytes_at_rate(service, needs.code_rate.value_or(0.5));
  }
}

/// A partition with no start follows the one before it, and one with no length runs to the frame's end.
void place_partitions(FrameLayout& layout) {
  int tick = first_payload_tick(layout);
  for (Partition& partition : layout.partitions) {
    if (partition.start_tick == 0) partition.start_tick = tick;
    if (partition.symbols == 0) {
      const double ticks = std::max(layout.ticks() - kIdleTicks - partition.start_tick, 0);
      partition.symbols = static_cast<int>(ticks / partition.waveform.symbol_ticks());
    }
    tick = static_cast<int>(std::min(std::ceil(partition.end_tick()) + kIdleTicks, 1.0 * layout.ticks()));
  }
}

void note_weaknesses(Reader& reader, const FrameLayout& layout, std::vector<std::string>& notes) {
  for (std::size_t i = 0; i < layout.partitions.size(); ++i) {
    const Partition& partition = layout.partitions[i];
    const auto form = static_cast<std::size_t>(partition.stripes.form);
    if (form < StripeMap::kPresets.size() &&
        partition.waveform.prefix * StripeMap::kPresets[form].subcarriers_apart > partition.waveform.fft_size)
      notes.push_back(
          reader.located(partition_key(i), "its pilots are too far apart for echoes as long as its prefix"));
    if (partition.cluster_symbols > 0 && partition.cluster_symbols < 2 * partition.stripes.pilot_period())
      notes.push_back(reader.located(partition_key(i), "its clusters are shorter than two rounds of its pilots"));
  }
}

}  // namespace

int partition_index(Text letter) {
  const int index = letter.size() == 1 ? lower_case(letter)[0] - 'a' : -1;
  if (index < 0 || index >= kMaxPartitions) throw InputError(in_quotes(letter) + " is not a partition. Use a to p");
  return index;
}

std::vector<ServiceNeeds> read_needs(Reader& reader) {
  std::vector<ServiceNeeds> services;
  for (Text name : reader.names_under(kServicesKey)) {
    std::optional<ServiceNeeds> needs = read_common(reader, name);
    if (!needs) continue;
    const std::string key = kServicesKey + name;
    reader.read(key + ".bit_rate", needs->bit_rate, between(parse_bit_rate, 100.0, 1e9, "100bit/s to 1000Mbit/s"));
    if (needs->bit_rate == 0 && !reader.has_problem(key + ".bit_rate"))
      reader.add_problem(key + ".bit_rate",
                         "it is missing. The planner needs it, unless broadcast.partitions is given");
    reader.read(key + ".top_speed", needs->top_speed_kmh, parse_speed);
    reader.read(key + ".range", needs->range, between(parse_distance, 10.0, 50e3, "10m to 50km"));
    reader.read(key + ".scope", needs->scope, named<Scope>(kScopeNames));
    services.push_back(*needs);
  }
  return services;
}

std::optional<FrameLayout> read_layout(Reader& reader, const PlanRequest& request, std::vector<std::string>& notes) {
  FrameLayout layout = request.frame;
  std::vector<std::string> letters = reader.names_under("broadcast.partitions.");
  std::ranges::sort(letters);
  for (Text letter : letters) {
    const std::string key = "broadcast.partitions." + letter;
    if (layout.partitions.full() || key != partition_key(layout.partitions.size())) {
      reader.reject_section(key, "partitions are named a, b, c and so on, up to p, with none left out");
    } else {
      layout.partitions.push_back(read_partition(reader, key, request));
    }
  }
  std::vector<ServiceDraft> drafts;
  for (Text name : reader.names_under(kServicesKey)) {
    if (const std::optional<ServiceNeeds> needs = read_common(reader, name))
      drafts.push_back(read_service(reader, kServicesKey + name, *needs, layout.partitions.size()));
  }
  if (drafts.size() > kMaxServices) reader.add_problem("broadcast.services", "a frame has at most 63 services");
  if (reader.has_problems()) return std::nullopt;

  std::ranges::stable_sort(drafts, {}, [](const ServiceDraft& draft) { return draft.service.partition; });
  for (const ServiceDraft& draft : drafts) layout.services.push_back(draft.service);
  layout.preamble = request.preamble.value_or(preamble_for(layout));
  place_partitions(layout);
  for (int i = 0; i < std::ssize(layout.partitions); ++i) allocate(drafts, i, layout.partitions[i]);
  std::ranges::transform(drafts, layout.services.begin(), &ServiceDraft::service);
  for (std::size_t i = 0; i < drafts.size(); ++i)
    layout.services[i].depth = drafts[i].needs.depth.value_or(deepest_interleaver(layout.services[i], layout));

  if (const std::optional<LayoutProblem> problem = find_problem(layout)) {
    std::string key = problem->partition >= 0 ? partition_key(problem->partition) : "broadcast";
    if (problem->service >= 0) key = kServicesKey + std::to_string(layout.services[problem->service].id);
    reader.add_problem(key, problem->cause);
    return std::nullopt;
  }
  note_weaknesses(reader, layout, notes);
  return layout;
}

}  // namespace nrphy
