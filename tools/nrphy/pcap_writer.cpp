#include "tools/nrphy/pcap_writer.hpp"

#include <pcap/pcap.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <vector>

#include "phy/dsp/error.hpp"

namespace nrphy {

PcapWriter::PcapWriter(std::string path)
    : path_(std::move(path)),
      handle_(pcap_open_dead(DLT_WIRESHARK_UPPER_PDU, 65535), pcap_close),
      dumper_(nullptr, pcap_dump_close) {
  if (path_ == "-") throw InputError("--pcap: standard output carries the results. Name a file");
  dumper_.reset(pcap_dump_open(handle_.get(), path_.c_str()));
  if (!dumper_) throw InputError(std::string("--pcap: ") + pcap_geterr(handle_.get()));
  flush();
}

void PcapWriter::flush() {
  if (pcap_dump_flush(dumper_.get()) != 0) throw std::runtime_error(path_ + ": " + std::strerror(errno));
}

void PcapWriter::write(Channel channel, double seconds, std::span<const std::uint8_t> message) {
  // Wireshark's exported PDU: options of a 16-bit tag, a 16-bit length and a padded value, up to an empty one.
  constexpr std::uint8_t kDissectorName = 12;
  constexpr std::uint8_t kNameBytes = 20;
  std::array<std::uint8_t, 4 + kNameBytes + 4> options{0, kDissectorName, 0, kNameBytes};

  const std::string_view name = channel == Channel::kBch ? "nr-rrc.bcch.bch" : "nr-rrc.bcch.dl.sch";
  std::ranges::copy(name, &options[4]);
  std::vector<std::uint8_t> packet(options.begin(), options.end());
  for (const std::uint8_t byte : message) packet.push_back(byte);

  const std::int64_t microseconds = std::llround(1e6 * std::max(seconds, 0.0));
  const auto size = static_cast<bpf_u_int32>(packet.size());
  const pcap_pkthdr header{{microseconds / 1'000'000, microseconds % 1'000'000}, size, size};
  pcap_dump(reinterpret_cast<u_char*>(dumper_.get()), &header, packet.data());
  flush();
}

}  // namespace nrphy
