#include "phy/broadcast/planner.hpp"

#include <fmt/core.h>

#include <memory>

#include "phy/broadcast/block_code.hpp"
#include "phy/broadcast/head.hpp"
#include "phy/broadcast/packets.hpp"
#include "phy/broadcast/time_sharing.hpp"
#include "phy/dsp/error.hpp"

namespace nrphy::broadcast {
namespace {

constexpr double kBodyShare = static_cast<double>(kFilePacketBytes) / (kFilePacketBytes + kPacketOverhead);

struct Mode {
  int modulation_bits;
  double code_rate;
};

/// By rising efficiency.
constexpr Mode kModes[] = {{2, 0.2}, {2, 1. / 3}, {2, 0.5},  {2, 2. / 3}, {4, 0.42}, {4, 0.5},  {4, 2. / 3}, {6, 0.5},
                           {6, 0.6}, {6, 2. / 3}, {6, 0.75}, {8, 0.65},   {8, 0.75}, {8, 0.83}, {8, 0.9}};

/// Four to an octave, so that some symbol lies between what a speed allows and what a range needs.
constexpr int kSamplesPerTick[] = {20, 24, 28, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 255};

/// Interference between subcarriers limits the Doppler shift that a modulation can bear.
constexpr int doppler_percent_for(int modulation_bits) noexcept {
  return modulation_bits <= 4 ? 10 : (modulation_bits == 6 ? 5 : 2);
}

double data_cells_per_second(const Partition& partition) noexcept {
  return partition.sub_bands() * (partition.stripes.width - 1) / partition.waveform.symbol_seconds();
}

/// One way to carry a service.
struct Option {
  Mode mode;
  Waveform waveform;
  Carriers carriers;
  StripeMap::Form pilots;
  int doppler_percent;
  double cells_per_second;

  Partition partition(const ServiceNeeds& needs, double carrier_hz) const {
    return {.waveform = waveform,
            .carriers = carriers,
            .stripes = StripeMap::preset(pilots),
            .mobility = mobility_for(waveform.speed_limit_kmh(carrier_hz, 0.01 * doppler_percent)),
            .doppler_percent = doppler_percent,
            .scope = needs.scope};
  }
  double bits_per_second() const noexcept { return cells_per_second * mode.modulation_bits * mode.code_rate; }
};

Carriers carriers_between(double low_hz, double high_hz, double spacing, int width) {
  int first = static_cast<int>(std::ceil(low_hz / spacing));
  const auto last = static_cast<int>(std::floor(high_hz / spacing));
  const int bins = std::max(0, last - first + (first <= 0 && last >= 0 ? 0 : 1));
  first += bins % width / 2;
  return {first == 0 ? 1 : first, bins / width * width};
}

/// The waveform and pilots that carry the most at the service's speed and range.
std::optional<Option> best_option(const ServiceNeeds& needs, Mode mode, const PlanRequest& request) {
  const double edge = 0.45 * request.frame.width_hz();
  const double low = std::max(request.lowest_hz, -edge);
  const double high = std::min(request.highest_hz, edge);
  std::optional<Option> best;
  for (const int samples_per_tick : kSamplesPerTick) {
    for (int size = 256; size <= kMaxFftSize; size *= 2) {
      Waveform waveform{samples_per_tick, size};
      // The taper takes up to an eighth of the prefix.
      const double echo = needs.range / kLightSpeed;
      waveform.prefix = 8 * static_cast<int>(std::min(echo / 0.875, echo + 4e-6) * waveform.sample_rate() / 8 + 1);
      if (2 * edge > kLargestOccupancy * waveform.sample_rate() || waveform.spacing() > 120e3 ||
          waveform.symbol_seconds() > std::min(kLongestSymbolSeconds, request.frame.seconds() / 40))
        continue;
      for (const StripeMap::Preset& preset : StripeMap::kPresets) {
        const int width = preset.subcarriers_apart * preset.symbols_apart;
        Option option{mode,
                      waveform,
                      carriers_between(low, high, waveform.spacing(), width),
                      preset.form,
                      std::min(preset.doppler_percent, doppler_percent_for(mode.modulation_bits)),
                      0};
        if (waveform.prefix * preset.prefix_divisor > size || option.carriers.count == 0 ||
            waveform.speed_limit_kmh(request.carrier_hz, 0.01 * option.doppler_percent) < needs.top_speed_kmh)
          continue;
        option.cells_per_second = data_cells_per_second(option.partition(needs, request.carrier_hz));
        if (!best || option.cells_per_second > 1.001 * best->cells_per_second) best = option;
      }
    }
  }
  return best;
}

/// By rising bit rate.
std::vector<Option> options_for(const ServiceNeeds& needs, const PlanRequest& request) {
  std::vector<Option> options;
  for (Mode mode : kModes) {
    mode = {needs.modulation_bits.value_or(mode.modulation_bits), needs.code_rate.value_or(mode.code_rate)};
    const std::optional<Option> option = best_option(needs, mode, request);
    if (option && (options.empty() || option->bits_per_second() > options.back().bits_per_second()))
      options.push_back(*option);
  }
  if (options.empty()) {
    throw ConfigError(fmt::format(
        "service {}: no waveform is both short enough for {:g} km/h in a frame of {} ms and long enough for echoes of "
        "{:g} km. Lower its speed or its range",
        needs.id, needs.top_speed_kmh, 10 * request.frame.steps, needs.range / 1e3));
  }
  return options;
}

struct Choice {
  const ServiceNeeds* needs;
  std::vector<Option> options;
  std::size_t chosen = 0;

  const Option& option() const { return options[chosen]; }
  Fec fec() const { return needs->fec.value_or(ldpc_for(option().mode.code_rate)); }

  /// The share of all time that it takes with this option.
  double time_with(std::size_t index) const { return needs->bit_rate / options[index].bits_per_second(); }

  ServiceShare share(double seconds) const {
    const double bytes = needs->bit_rate * seconds / 8 / kBodyShare;
    const double blocks = std::ceil(bytes / static_cast<double>(max_block_bytes(fec()) - kBlockOverhead));
    const double bits = 8 * (bytes + blocks * (kBlockOverhead + 1) + kMinBlockBytes) + blocks * kBlockCrcBits;
    const Mode mode = option().mode;
    return {bits / mode.code_rate / mode.modulation_bits, mode.code_rate};
  }
};

/// Returns false if some service falls short of its rate.
bool lay_out(const std::vector<Choice>& choices, const PlanRequest& request, FrameLayout& layout) {
  layout = request.frame;
  std::vector<std::pair<Service, const Choice*>> services;
  for (const Choice& choice : choices) {
    const Partition own = choice.option().partition(*choice.needs, request.carrier_hz);
    const Partition* const same = std::ranges::find_if(layout.partitions, [&](const Partition& other) {
      return other.waveform == own.waveform && other.stripes.form == own.stripes.form && other.scope == own.scope &&
             other.doppler_percent == own.doppler_percent;
    });
    if (same == layout.partitions.end()) {
      if (layout.partitions.full())
        throw ConfigError("the services need more than 16 partitions; make them more alike");
      layout.partitions.push_back(own);
    }
    services.emplace_back(Service{choice.needs->id, static_cast<int>(same - layout.partitions.begin()),
                                  choice.needs->content, 0, choice.fec(), choice.option().mode.modulation_bits},
                          &choice);
  }
  std::ranges::stable_sort(services, {}, [](const auto& entry) { return entry.first.partition; });
  std::vector<ServiceShare> shares;
  for (const auto& [service, choice] : services) {
    layout.services.push_back(service);
    shares.push_back(choice->share(layout.seconds()));
  }
  layout.preamble = request.preamble.value_or(preamble_for(layout));
  if (const std::optional<LayoutProblem> problem = find_control_problem(layout))
    throw ConfigError(describe(*problem, layout));
  if (!share_time(layout, shares, layout.ticks() - kIdleTicks - request.tail_ticks)) return false;

  for (std::size_t i = 0; i < services.size(); ++i) {
    Service& service = layout.services[i];
    const ServiceNeeds& needs = *services[i].second->needs;
    service.depth = needs.depth.value_or(deepest_interleaver(service, layout));
    if (service.bytes < kMinBlockBytes || net_bit_rate(service, layout) < needs.bit_rate) return false;
  }
  return true;
}

}  // namespace

FrameLayout plan_frame(const PlanRequest& request) {
  if (request.services.empty() || request.services.size() > kMaxServices)
    throw ConfigError("a plan needs 1 to 63 services");
  std::vector<Choice> choices;
  choices.reserve(request.services.size());
  for (const ServiceNeeds& needs : request.services) choices.push_back({&needs, options_for(needs, request)});
  std::ranges::stable_sort(choices, std::greater(), [](const Choice& choice) { return choice.needs->top_speed_kmh; });

  FrameLayout layout;
  while (!lay_out(choices, request, layout)) {
    // The service that saves the most time takes its next mode.
    const auto saving = [](const Choice& choice) {
      const std::size_t next = std::min(choice.chosen + 1, choice.options.size() - 1);
      return choice.time_with(choice.chosen) - choice.time_with(next);
    };
    Choice& next = *std::ranges::max_element(choices, {}, saving);
    if (saving(next) <= 0) {
      double time = 0;
      for (const Choice& choice : choices) time += choice.time_with(choice.chosen);
      throw ConfigError(fmt::format(
          "the services do not fit: their data alone needs {:.0f}% of the time at best. Lower their rates, widen the "
          "channel, or lengthen the frame",
          100 * time));
    }
    ++next.chosen;
  }
  if (const std::optional<LayoutProblem> problem = find_problem(layout)) throw ConfigError(describe(*problem, layout));
  return layout;
}

double net_bit_rate(const Service& service, const FrameLayout& layout) noexcept {
  return 8 * kBodyShare * (service.bytes - static_cast<double>(kBlockOverhead) * Coding(service).blocks) /
         layout.seconds();
}

Mobility mobility_for(double speed_kmh) noexcept {
  constexpr std::array<double, 4> kLeastSpeeds = {kFastestFixedKmh, 20, 100, 500};
  return static_cast<Mobility>(std::ranges::count_if(kLeastSpeeds, [&](double least) { return speed_kmh >= least; }));
}

Preamble preamble_for(const FrameLayout& layout) noexcept {
  const auto is_fast = [](const Partition& partition) { return partition.doppler_limit() > 300.5; };
  return std::ranges::any_of(layout.partitions, is_fast) ? Preamble::kShort : Preamble::kLong;
}

}  // namespace nrphy::broadcast
