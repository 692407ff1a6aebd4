#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include "phy/broadcast/planner.hpp"
#include "phy/broadcast/time_sharing.hpp"
#include "tests/support/broadcast.hpp"

namespace nrphy::broadcast {
namespace {

TEST(Waveform, HasTheTabulatedSpeedLimitsAndRanges) {
  const std::map<int, std::vector<double>> limits = {{32, {1851, 926, 463, 231, 116, 58, 29}},
                                                     {48, {2777, 1389, 694, 347, 174, 87, 43}}};
  for (const auto& [samples_per_tick, row] : limits) {
    for (int i = 0; i < 7; ++i) {
      // The table takes light to be 0.07% faster than it is.
      EXPECT_NEAR((Waveform{samples_per_tick, 1024 << i}.speed_limit_kmh(700e6)), row[i], 0.5 + 0.0007 * row[i]);
    }
  }
  EXPECT_NEAR((Waveform{32, 8192, 1}.range()), 24.4, 0.05);
  EXPECT_NEAR((Waveform{32, 8192, 1024}.range()), 25.0e3, 50);
  EXPECT_NEAR((Waveform{32, 8192}.speed_limit_kmh(3.5e9)), 46, 0.5);
}

TEST(Layout, SplitsASecondInTimeAsTabulated) {
  const FrameLayout layout = broadcast_role(R"(frame: 1s, partitions: {
      a: {fft: 8192, prefix: 1024, start: 3840, symbols: 440},
      b: {fft: 16384, prefix: 1024, start: 130560, symbols: 232},
      c: {fft: 65536, prefix: 1024, start: 257280}}, services: {1: {partition: a}})")
                                 .gateway.first_layout();
  const int symbols[] = {440, 232, 60};
  const int first_symbols[] = {0, 440, 672};
  const int excess_samples[] = {0, 16384, 61440};
  const double prefix_percent[] = {11.1, 5.9, 1.5};
  for (int i = 0; i < 3; ++i) {
    const Partition& partition = layout.partitions[i];
    EXPECT_EQ(std::pair(partition.symbols, layout.first_symbol_index(i)), std::pair(symbols[i], first_symbols[i]));
    EXPECT_EQ(32 * (3840 + (i + 1) * 126720 - partition.end_tick()), excess_samples[i]);
    EXPECT_NEAR(100 * partition.waveform.prefix_seconds() / partition.waveform.symbol_seconds(), prefix_percent[i],
                0.05);
  }
  const auto cell_rate = [&](int i) {
    return layout.partitions[i].waveform.useful_seconds() / layout.partitions[i].waveform.symbol_seconds();
  };
  EXPECT_NEAR(cell_rate(2) / cell_rate(0), 1.108, 0.0005);
}

TEST(Layout, SplitsAChannelInFrequencyAsTabulated) {
  EXPECT_EQ((Carriers{4392 - 8192, 5000}.bin_of(4999)) + 8192, 9392);
  EXPECT_EQ((Carriers{9393 - 8192, 2600}.bin_of(2599)) + 8192, 11992);
}

TEST(Layout, TheReferenceFrameHasItsTabulatedSizes) {
  const FrameLayout layout = reference_role().gateway.first_layout();
  EXPECT_EQ(control_blocks(layout), 8);
  EXPECT_EQ(Head(layout.preamble).ticks(8), layout.ticks() / 100);
  const int first_subcarriers[] = {3100, 5204, 6832};
  const int cells[] = {292'160, 326'439, 355'414};
  const double megabits[] = {1.17, 2.61, 5.69};
  const double limits[] = {347, 58, 7};
  for (int i = 0; i < 3; ++i) {
    const Partition& partition = layout.partitions[i];
    EXPECT_EQ(partition.carriers.first + partition.waveform.fft_size / 2, first_subcarriers[i]);
    EXPECT_EQ(Coding(layout.services[i]).cells, cells[i]);
    EXPECT_NEAR(4e-6 * cells[i] * Coding(layout.services[i]).bits_per_cell(), megabits[i], 0.01);
    EXPECT_NEAR(speed_kmh_at(partition.doppler_limit(), 700e6), limits[i], 0.5);
  }
}

TEST(StripeMap, PermutesTenStripesAsTabulated) {
  const std::string to_logical[] = {"0234567891", "4890123567", "8456790123", "2013456789", "6789012345",
                                    "0345678912", "4901235678", "8567901234", "2134567890", "6890123457"};
  const std::string to_virtual[] = {"0912345678", "3456078912", "6789123405", "1203456789", "4567890123",
                                    "0891234567", "2345067891", "5678912304", "9102345678", "3456780912"};
  const StripeMap map = StripeMap::preset(StripeMap::Form::kTen);
  for (int symbol = 0; symbol < 20; ++symbol) {
    for (int stripe = 0; stripe < 10; ++stripe) {
      EXPECT_EQ(map.row(symbol)[stripe], to_logical[symbol % 10][stripe] - '0');
      EXPECT_EQ(to_virtual[symbol % 10][map.row(symbol)[stripe]] - '0', stripe);
    }
  }
  EXPECT_EQ(map.pilot_period(), 5);
}

/// The inverse as a formula of its own.
int virtual_stripe(int logical, int pilot, int turn, int width) {
  if (logical == pilot) return 0;
  const int back = width - 1 - turn;
  const int x = width - back;
  const bool skips = x < pilot ? x <= logical && logical < pilot : logical < pilot || logical >= x;
  return (logical + back + (skips ? 1 : 0)) % width;
}

bool inverts(const StripeMap& map) {
  for (int k = 0; k < map.period; ++k) {
    for (int stripe = 0; stripe < map.width; ++stripe) {
      if (virtual_stripe(map.row(k)[stripe], map.rotations[k].pilot, map.rotations[k].turn, map.width) != stripe)
        return false;
    }
  }
  return true;
}

TEST(StripeMap, EveryPresetAndValidRotationInvertsAndTheExcludedOneIsRefused) {
  for (const StripeMap::Preset& preset : StripeMap::kPresets) {
    EXPECT_TRUE(inverts(StripeMap::preset(preset.form)));
    EXPECT_EQ(StripeMap::preset(preset.form).pilot_period(), preset.symbols_apart);
  }
  StripeMap map{.form = StripeMap::Form::kRotations, .period = 1};
  for (map.width = 2; map.width <= 48; ++map.width) {
    for (int i = 0; i < map.width * map.width; ++i) {
      const auto [pilot, turn] = map.rotations[0] = {i / map.width, i % map.width};
      ASSERT_EQ(map.complete() && inverts(map), turn != (pilot + map.width - 1) % map.width);
    }
  }
}

TEST(BlockCursor, WalksTheTabulatedAllocation) {
  const BlockAllocation allocation{16, {1, 2, 3}, 6, 4, {4, 3, 8}};
  BlockCursor cursor(allocation, 4);
  std::map<int, std::vector<int>> blocks;
  for (int symbol = 0; symbol < 30; ++symbol) cursor.advance(symbol, [&](int band) { blocks[symbol].push_back(band); });
  EXPECT_EQ(blocks, (decltype(blocks){
                        {4, {1, 2}}, {5, {0, 1, 3}}, {6, {0, 2, 3}}, {12, {1, 2}}, {13, {0, 1, 3}}, {14, {0, 2, 3}}}));
  EXPECT_EQ(allocation.cells(), 64);
}

RC_GTEST_PROP(CellOrder, SendsCellIInPlaceITimesTheGoldenFactor, (unsigned seed)) {
  const int cells = 1 + static_cast<int>(std::mt19937(seed)() % 3000);
  int factor = static_cast<int>(std::ceil(0.618 * cells - 1e-9));
  while (std::gcd(factor, cells) != 1) ++factor;
  int misplaced = 0;
  CellOrder(cells).advance(cells, [&](int place, int cell) { misplaced += cell * factor % cells != place ? 1 : 0; });
  RC_ASSERT(misplaced == 0);
}

RC_GTEST_PROP(Coding, AnyRateGivesBytesThatCutEvenly, (unsigned seed)) {
  std::mt19937 random(seed);
  Service service{.fec = static_cast<Fec>(random() % 2), .modulation_bits = static_cast<int>(2 + random() % 4 * 2)};
  service.allocation = {.blocks = static_cast<int>(100 + random() % 30000), .stripes = 11};
  const double rate = 0.1 + 0.01 * static_cast<double>(random() % 82);
  service.bytes = bytes_at_rate(service, rate);
  RC_ASSERT(coding_problem(service) == nullptr);
  RC_ASSERT(Coding(service).code_rate() <= rate + 1e-9);
  RC_ASSERT(Coding(service).code_rate() > rate - 0.01);
}

TEST(Layout, EachInconsistencyIsRefusedWithItsReason) {
  const FrameLayout good = reference_role().gateway.first_layout();
  const std::vector<std::pair<std::string, std::function<void(FrameLayout&)>>> cases = {
      {"A: it starts before the control", [](auto& l) { l.partitions[0].start_tick = 900; }},
      {"B: it overlaps", [](auto& l) { l.partitions[1].start_tick = 31'000; }},
      {"C: it ends after", [](auto& l) { l.partitions[2].symbols = 20; }},
      {"C: a symbol lasts longer",
       [](auto& l) {
         l.partitions[2].waveform = {12, 65536, 640};
       }},
      {"whole number of sub-bands", [](auto& l) { l.partitions[0].carriers.count = 1990; }},
      {"beyond the channel", [](auto& l) { l.width_100khz = 44; }},
      {"narrower than the preamble", [](auto& l) { l.width_100khz = 40; }},
      {"first subcarrier is DC", [](auto& l) { l.partitions[0].carriers.first = 0; }},
      {"not a permutation", [](auto& l) { l.partitions[0].stripes.table[1] = 0; }},
      {"longer than its period", [](auto& l) { l.partitions[0].cluster_symbols = 8; }},
      {"a prefix is at most", [](auto& l) { l.partitions[0].waveform.prefix = 70'000; }},
      {"service 1: its stripes take in the pilot", [](auto& l) { l.services[0].allocation.first_stripe = 0; }},
      {"service 2: its blocks run past", [](auto& l) { ++l.services[1].allocation.blocks; }},
      {"service 2: a cluster is empty", [](auto& l) { l.services[1].allocation.symbols.cluster = 2; }},
      {"code rate is above", [](auto& l) { l.services[2].modulation_bits = 4; }},
      {"equal code blocks", [](auto& l) { ++l.services[2].bytes; }},
      {"FEC is not known", [](auto& l) { l.services[2].fec = static_cast<Fec>(7); }},
      {"another service has its id", [](auto& l) { l.services[2].id = 1; }},
      {"it shares cells", [](auto& l) { l.services[1] = l.services[2], l.services[1].id = 9; }}};
  EXPECT_FALSE(find_problem(good));
  for (const auto& [words, spoil] : cases) {
    FrameLayout layout = good;
    spoil(layout);
    EXPECT_THAT(describe(find_problem(layout).value_or(LayoutProblem{"none"}), layout), HasSubstr(words));
  }
}

constexpr const char* kEveryField =
    R"(frame: 100ms, network: 513, descriptors: nested, assign: {devices: {7: [a, c]}, types: {2: b}},
  partitions: {a: {fft: 3000, prefix: 301, symbols: 16, symbol_clusters: [8, 4000], stripes: 4, rotations: [0, 1, 2, 2]},
               b: {start: 12000, symbol_list: [0, 1, 5, 6], stripes: 3, table: [0, 2, 1, 2, 1, 0], scope: local},
               c: {start: 20000, symbols: 9, subcarriers: 480, subcarrier_clusters: [120, 240]}},
  services: {1: {partition: a, restricted: true}, 9: {partition: b, fec: ldpc2, depth: 2}, 4: {partition: c, kind: audio}})";

TEST(ControlData, ReadsBackEveryFieldAndRefusesEveryTruncation) {
  const FrameLayout layout = broadcast_role(kEveryField).gateway.first_layout();
  const ControlData whole = pack_control(layout, {.number = 77, .counter = 5, .frames_until_change = 3});
  FrameLayout read;
  ASSERT_FALSE(parse_control(whole, layout.preamble, read));
  EXPECT_EQ(parse_header(whole), (FrameHeader{1, 513, 77, 10, control_blocks(layout), 5, 3}));
  EXPECT_TRUE(has_same_layout(pack_control(read), whole));
  EXPECT_EQ(read.partitions[1].listed, 0b1100011);
  EXPECT_EQ(read.partitions[2].carriers, (Carriers{-240, 480, 120, 240}));
  EXPECT_EQ(read.partitions[0].stripes.table, layout.partitions[0].stripes.table);
  EXPECT_EQ(read.assignments[0].partitions, 0b101);

  for (ControlData cut = whole; (cut.size -= kControlBlockBits) >= 0;)
    EXPECT_STREQ(parse_control(cut, layout.preamble, read).value_or(LayoutProblem{""}).cause,
                 "the control data is cut short");
  EXPECT_THAT(parse_control(pack_control(layout, {.version = 2}), layout.preamble, read)->cause, HasSubstr("version"));
}

RC_GTEST_PROP(ControlData, WhatIsAcceptedAfterBitErrorsIsALayoutWithoutAProblem, (unsigned seed)) {
  static const ControlData good = pack_control(broadcast_role(kEveryField).gateway.first_layout());
  std::mt19937 random(seed);
  ControlData data = good;
  for (unsigned flips = 1 + random() % 4; flips > 0; --flips) xor_bit(data.bits, random() % data.size, 1);
  FrameLayout layout;
  const std::optional<LayoutProblem> problem = parse_control(data, Preamble::kLong, layout);
  RC_ASSERT((problem ? std::strlen(problem->cause) > 10 : !find_problem(layout)));
}

RC_GTEST_PROP(Planner, MeetsEveryNeedOrSaysThatItCannot, (unsigned seed)) {
  std::mt19937 random(seed);
  PlanRequest request{.carrier_hz = 700e6, .frame = {.steps = static_cast<int>(10 + random() % 60)}};
  for (int id = 1 + static_cast<int>(random() % 4); id > 0; --id) {
    request.services.push_back({.id = id,
                                .bit_rate = 1e4 * static_cast<double>(1 + random() % 300),
                                .top_speed_kmh = static_cast<double>(random() % 2 * (random() % 400)),
                                .range = 1e3 * static_cast<double>(1 + random() % 25)});
  }
  FrameLayout layout;
  const std::string refusal = message_of<ConfigError>([&] { layout = plan_frame(request); });
  RC_LOG() << refusal;
  RC_SUCCEED_IF(refusal.starts_with("the services do not fit"));
  RC_ASSERT((!find_problem(layout) && is_split_in_time(layout)));
  for (const ServiceNeeds& needs : request.services) {
    const Service& service = *layout.service(needs.id);
    const Partition& partition = layout.partitions[service.partition];
    RC_ASSERT(net_bit_rate(service, layout) >= needs.bit_rate);
    RC_ASSERT(partition.doppler_limit() >= doppler_at(needs.top_speed_kmh, 700e6));
    RC_ASSERT(partition.waveform.range() >= needs.range);
  }
}

TEST(Planner, GivesSlowServicesLargerFftsAndKeepsOutOfAnExclusionForItsTime) {
  const GatewayConfig gateway =
      broadcast_role(R"(bandwidth: 8MHz, tail: 5ms, exclude: {above: 702.5MHz, from: 1s, until: 2.1s},
      services: {1: {bit_rate: 1M, top_speed: 300km/h}, 2: {bit_rate: 4M}})")
          .gateway;
  ASSERT_EQ(gateway.periods.size(), 3);
  EXPECT_EQ(std::pair(gateway.periods[1].first_frame, gateway.periods[2].first_frame), std::pair(4L, 9L));
  for (const auto& [first_frame, layout] : gateway.periods) {
    EXPECT_GT(layout.partitions[1].waveform.useful_seconds(), 4 * layout.partitions[0].waveform.useful_seconds());
    EXPECT_LE(layout.partitions[1].end_tick(), 245 * 384);
    for (const Partition& partition : layout.partitions) {
      const double top = partition.carriers.bin_of(partition.carriers.count - 1) * partition.waveform.spacing();
      EXPECT_NEAR(top, first_frame == 4 ? 2.45e6 : 3.55e6, 5e4);
    }
  }
}

TEST(BroadcastConfig, SaysWhatIsWrongAndWhere) {
  const std::pair<std::string, std::string> cases[] = {
      {"frame: 25ms", "tx.yaml:2: broadcast.frame: '25ms' is not a multiple of 10ms"},
      {"network: 1", "broadcast.services: a transmitter needs at least one"},
      {"services: {1: {bitrate: 1M}}", "Did you mean broadcast.services.1.bit_rate?"},
      {"services: {tv: {bit_rate: 1M}}", "broadcast.services.tv: a service is named by its id"},
      {"services: {1: {bit_rate: 90M}}", "the services do not fit"},
      {"services: {1: {bit_rate: 1M, top_speed: 3000km/h, range: 50km}}", "service 1: no waveform"},
      {"partitions: {b: {fft: 1024}}", "partitions are named a, b, c"},
      {"partitions: {a: {sample_rate: 10M}}", "not a multiple of 384k"},
      {"partitions: {a: {symbols: 999}}", "tx.yaml:2: broadcast.partitions.a: it ends after the frame does"},
      {"partitions: {a: {stripes: 4, rotations: [1, 0]}}", "not a permutation"},
      {"partitions: {a: {fft: 1024}}, services: {1: {partition: c}}", "there is no such partition"},
      {"partitions: {a: {fft: 1024}}, services: {1: {code_rate: 1/0}}", "Use 0.01 to 0.93"},
      {"partitions: {a: {fft: 1024}}, services: {1: {stripes: [1, 3]}, 2: {stripes: [3, 2]}}",
       "services.2: it shares cells"}};
  for (const auto& each : cases)
    EXPECT_THAT(message_of<ConfigError>([&] { broadcast_role(each.first); }), HasSubstr(each.second));
  EXPECT_THAT(message_of<ConfigError>([] { reference_role({"radio.sample_rate=5M"}); }),
              HasSubstr("need 5.603 to 125 Msps"));
}

}  // namespace
}  // namespace nrphy::broadcast
