#include <nrphy/mac.h>

#include <cstring>
#include <filesystem>
#include <future>
#include <thread>

#include "mac_stub/pdus.hpp"
#include "mac_stub/traffic.hpp"
#include "phy/dsp/sample_format.hpp"
#include "phy/mac_link/mac_server.hpp"
#include "phy/nr/downlink/slot_receiver.hpp"
#include "phy/realtime/statistics.hpp"
#include "phy/roles/gnb.hpp"
#include "phy/roles/link/gnb_link.hpp"
#include "tools/bench/bench.hpp"

namespace nrphy {
namespace {

/// Both ends of a real link, in one process.
struct Link {
  explicit Link(const MacLayout& layout) : server(path, layout) {
    auto client = std::async(std::launch::async, [this] { return nrphy_mac_connect(path.c_str(), nullptr, 0); });
    while (client.wait_for(std::chrono::milliseconds(1)) != std::future_status::ready) server.poll();
    mac.reset(client.get());
  }

  std::string path = std::filesystem::temp_directory_path() / ("nrphy-bench-" + std::to_string(getpid()) + ".sock");
  MacServer server;
  std::unique_ptr<nrphy_mac, decltype(&nrphy_mac_close)> mac{nullptr, nrphy_mac_close};
};

/// Slots that are all downlink and have no SSB, full of 256QAM at the highest rate, with eight DCIs.
class FullSlots {
 public:
  explicit FullSlots(Hertz bandwidth)
      : cell(cell_of(bandwidth)),
        rate(usual_sample_rates(cell.carrier, cell.ssb_scs()).front()),
        rbs(cell.carrier.resource_blocks),
        traffic({0, rbs}, cell.pci, 2, McsTable::k256Qam) {
    traffic.grants.additional_positions = 0;
    const Dci10 dci{.riv = riv_of({0, rbs}, rbs), .time_allocation = 11, .mcs = 27};
    pdsch = granted_pdsch(dci, kTrafficRnti, RntiKind::kCell, traffic.grants).value();
    const int level = traffic.space.coreset.cces() >= 32 ? 4 : 1;
    for (int i = 0; i < 8; ++i) {
      pdcchs.push_back({traffic.space.coreset,
                        0,
                        {level, level * i},
                        {cell.pci.value},
                        static_cast<Rnti>(kTrafficRnti + i),
                        pack_dci10(dci, RntiKind::kCell, rbs)});
    }
  }

  void request(nrphy_mac* mac, std::uint64_t slot) const {
    nrphy_mac_dl_tti_request& control = nrphy_mac_begin(mac, NRPHY_MAC_DL_TTI_REQUEST)->dl_tti;
    control.slot = slot;
    for (const Pdcch& pdcch : pdcchs) control.pdcch[control.pdcch_count++] = pdu_of(pdcch, 0);
    control.pdsch[control.pdsch_count++] = pdu_of(pdsch, {9480}, 0);
    nrphy_mac_send(mac);
    nrphy_mac_begin(mac, NRPHY_MAC_TX_DATA_REQUEST)->tx_data.slot = slot;
    std::memset(nrphy_mac_add_block(mac, 0, pdsch.format.bytes), static_cast<std::uint8_t>(slot), pdsch.format.bytes);
    nrphy_mac_send(mac);
  }

  bool is_in(std::span<const Sample> samples, std::int64_t slot) const {
    SampleHistory history(samples.size());
    history.push({0, samples});
    SlotReceiver receiver(rate.value());
    const double lowest = cell.carrier.lowest_subcarrier().value();
    receiver.start(history, {{cell.carrier.scs, slot}, 0, 0, lowest - cell.carrier.centre.value(), lowest}, rbs);
    SoftBuffer soft(pdsch.format.bytes);
    return std::ranges::count(receiver.receive(pdsch, soft).block, static_cast<std::uint8_t>(slot)) ==
           pdsch.format.bytes;
  }

  CellPlan cell;
  Hertz rate;
  int rbs;
  TrafficChannel traffic;
  Pdsch pdsch;
  std::vector<Pdcch> pdcchs;

 private:
  static CellPlan cell_of(Hertz bandwidth) {
    CellPlan plan = plan_cell({.pci = {500}, .band = parse_band("n78"), .bandwidth = bandwidth});
    plan.tdd.reset();
    plan.ssb_mask = 0;
    return plan;
  }
};

Duration thread_time() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return std::chrono::seconds(now.tv_sec) + Duration(now.tv_nsec);
}

/// From the MAC's writing of its requests to samples in the device's format.
void time_slots(benchmark::State& state, Hertz bandwidth) {
  const FullSlots slots(bandwidth);
  const GnbLinkConfig config{slots.cell, 1};
  Link link(GnbLink::layout(config));
  GnbLink gnb_link(config);
  Gnb gnb({slots.cell, slots.rate});
  Samples samples(gnb.slot_length());
  const SampleFormat format{SampleFormat::Type::kInt16, 32768};
  AlignedVector<std::byte> packed(samples.size() * format.bytes_per_sample());
  nrphy_mac_begin(link.mac.get(), NRPHY_MAC_START_REQUEST);
  nrphy_mac_send(link.mac.get());
  std::int64_t slot = 0;
  gnb_link.plan(slot, link.server.channel());
  DurationHistogram times;
  for ([[maybe_unused]] auto iteration : state) {
    const Duration start = thread_time();
    while (const nrphy_mac_message* const message = nrphy_mac_poll(link.mac.get()))
      slots.request(link.mac.get(), message->slot.slot);
    gnb.build_slot(gnb_link.plan(++slot, link.server.channel()), samples);
    pack_samples(samples, format, packed);
    times.add(thread_time() - start);
  }
  for (const auto& [name, share] : {std::pair("share_of_slot_p50", 0.5), {"share_of_slot_p999", 0.999}})
    state.counters[name] = seconds_of(times.quantile(share)) / slot_seconds(gnb.scs());
  expect_result(state, slots.is_in(samples, slot), "the last slot does not decode");
}

void slot_build_20mhz(benchmark::State& state) { time_slots(state, 20_MHz); }
void slot_build_100mhz(benchmark::State& state) { time_slots(state, 100_MHz); }

/// A SLOT indication to a MAC in another thread, and its DL_TTI request back. The PHY's end looks at the ring, as it
/// does once a slot in the daemon.
void time_round_trip(benchmark::State& state, bool blocks) {
  Link link(MacLayout(0, 0));
  const std::jthread mac([&](const std::stop_token& token) {
    while (!token.stop_requested()) {
      const nrphy_mac_message* const message =
          blocks ? nrphy_mac_receive(link.mac.get(), 20) : nrphy_mac_poll(link.mac.get());
      if (message == nullptr) continue;
      nrphy_mac_begin(link.mac.get(), NRPHY_MAC_DL_TTI_REQUEST)->dl_tti.slot = message->slot.slot;
      nrphy_mac_send(link.mac.get());
    }
  });
  MacChannel& channel = *link.server.channel();
  nrphy_mac_slot_indication indication{};
  nrphy_mac_message reply{};
  for ([[maybe_unused]] auto iteration : state) {
    // Long enough for a MAC that blocks to fall asleep.
    if (blocks) std::this_thread::sleep_for(std::chrono::microseconds(400));
    const auto start = std::chrono::steady_clock::now();
    ++indication.slot;
    channel.send(NRPHY_MAC_SLOT_INDICATION, indication);
    while (!channel.receive(reply)) std::this_thread::yield();
    state.SetIterationTime(seconds_of(std::chrono::steady_clock::now() - start));
  }
  expect_result(state, reply.dl_tti.slot == indication.slot, "the answer is for another slot");
}

void mac_round_trip_blocking(benchmark::State& state) { time_round_trip(state, true); }
void mac_round_trip_polling(benchmark::State& state) { time_round_trip(state, false); }

BENCHMARK(slot_build_20mhz);
BENCHMARK(slot_build_100mhz);
BENCHMARK(mac_round_trip_blocking)->UseManualTime()->Iterations(2000);
BENCHMARK(mac_round_trip_polling)->UseManualTime();

}  // namespace
}  // namespace nrphy
