#include "phy/coding/polar_tables.hpp"
#include "phy/nr/cell/coreset0.hpp"
#include "phy/nr/pdcch/search_space.hpp"
#include "phy/nr/pdsch/grant.hpp"
#include "tests/conformance/shared_data.hpp"

namespace nrphy {
namespace {

class Tables : public Conformance {
 protected:
  static std::vector<std::vector<int>> rows(const std::string& name) {
    std::vector<std::vector<int>> table;
    for (const std::string& line : lines("tables/" + name)) {
      if (std::isalpha(line[0]) != 0) continue;
      table.emplace_back();
      for (const std::string& cell : split(line, ",")) table.back().push_back(std::stoi(cell));
    }
    return table;
  }

  static bool holds(const std::string& name, const auto& values) {
    return std::ranges::equal(rows(name), values,
                              [](const std::vector<int>& row, int value) { return row[0] == value; });
  }

  static const Band& band(int number) { return *std::ranges::find(all_bands(), number, &Band::number); }
  static Scs scs(int kilohertz) { return kilohertz == 15 ? Scs::k15kHz : Scs::k30kHz; }
};

TEST_F(Tables, PolarTablesAreTheStandards) {
  EXPECT_TRUE(holds("polar_reliability_sequence.txt", kPolarSequence));
  EXPECT_TRUE(holds("polar_input_interleaver.txt", kPolarInputInterleaver));
  EXPECT_TRUE(holds("polar_subblock_interleaver.txt", kPolarSubBlockInterleaver));
}

TEST_F(Tables, SharedChannelTablesAreTheStandards) {
  for (int table = 1; table <= 3; ++table) {
    for (const std::string& line : lines("tables/pdsch_mcs_table" + std::to_string(table) + ".csv")) {
      const std::vector<std::string> row = split(line, ",");
      if (row[0] == "mcs") continue;
      const Mcs mcs = mcs_of(static_cast<McsTable>(table), std::stoi(row[0]));
      EXPECT_EQ(std::pair(mcs.modulation_bits, mcs.rate.value / 10.0), std::pair(std::stoi(row[1]), std::stod(row[2])));
    }
  }
  std::set<int> small_blocks;
  for (int rate = 1; rate <= 3824; ++rate) small_blocks.insert(8 * transport_block_bytes(128, 40, {2, {rate}}));
  EXPECT_TRUE(holds("tbs_table.txt", small_blocks));
  for (const std::vector<int>& row : rows("pdsch_default_tdra_a.csv")) {
    EXPECT_EQ(default_time_allocations(row[1])[row[0] - 1],
              (TimeAllocation{static_cast<MappingType>(row[2]), {row[4], row[5]}}));
  }
  for (const std::vector<int>& row : rows("ldpc_lifting_sizes.csv")) EXPECT_EQ(lifting_size_from(row[0]), row[0]);
}

TEST_F(Tables, Type0OccasionsAreTheStandards) {
  for (const std::vector<int>& row : rows("searchspace0_fr1.csv")) {
    for (int i = 0; i < 8; ++i) {
      const SearchSpace space = type0_search_space({.symbols = 3}, Scs::k15kHz, row[0], i);
      EXPECT_EQ(space.offset, (row[1] + i * row[3] / 2) % 20);
      EXPECT_EQ(space.first_symbols, 1 << (row[4 + i % 2] < 0 ? 3 : row[4 + i % 2]));
    }
  }
}

TEST_F(Tables, BandsAndRastersAreTheStandards) {
  ASSERT_EQ(rows("fr1_bands.csv").size(), all_bands().size());
  for (const std::vector<int>& row : rows("fr1_bands.csv")) {
    const Band& ours = band(row[0]);
    EXPECT_THAT(row,
                testing::ElementsAre(ours.number, static_cast<int>(ours.duplex), ours.downlink_low / 1_kHz,
                                     ours.downlink_high / 1_kHz, ours.uplink_low / 1_kHz, ours.uplink_high / 1_kHz));
  }
  std::map<std::pair<int, int>, std::set<int>> rasters;
  for (const std::vector<int>& row : rows("fr1_ssb_raster.csv")) {
    for (int gscn = row[3]; gscn <= row[5]; gscn += row[4]) rasters[{row[0], row[2]}].insert(gscn);
  }
  for (const auto& [key, gscns] : rasters) {
    EXPECT_TRUE(std::ranges::equal(band_gscns(band(key.first), static_cast<BurstCase>(key.second)), gscns))
        << key.first;
  }
}

TEST_F(Tables, BandwidthsAndCoreset0AreTheStandards) {
  for (const std::vector<int>& row : rows("fr1_max_rb.csv")) {
    if (row[0] == 60 || row[1] < 5) continue;
    const auto channels = channel_bandwidths(scs(row[0]));
    const auto channel = std::ranges::find(channels, row[1] * 1_MHz, &ChannelBandwidth::width);
    EXPECT_TRUE(channel != channels.end() && channel->resource_blocks == row[2]) << row[1];
  }
  for (const std::vector<int>& row : rows("coreset0.csv")) {
    const Coreset0Shape shape = coreset0_table(band(row[3] != 0 ? 79 : 41), scs(row[1]), scs(row[2]))[row[4]];
    EXPECT_EQ(std::tie(shape.resource_blocks, shape.symbols, shape.offset), std::tie(row[6], row[7], row[8]));
  }
}

}  // namespace
}  // namespace nrphy
