#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>

struct pcap;
struct pcap_dumper;

namespace nrphy {

/// RRC messages in a file that Wireshark opens with no settings: each packet names its own dissector.
class PcapWriter {
 public:
  enum class Channel { kBch, kDlSch };

  /// Replaces the file. Throws InputError if it cannot.
  explicit PcapWriter(std::string path);

  /// Throws std::runtime_error if it cannot. The file is whole after each call.
  void write(Channel channel, double seconds, std::span<const std::uint8_t> message);

 private:
  void flush();

  std::string path_;
  std::unique_ptr<pcap, void (*)(pcap*)> handle_;
  std::unique_ptr<pcap_dumper, void (*)(pcap_dumper*)> dumper_;
};

}  // namespace nrphy
