// The text that users hand in: configurations, SigMF metadata and CSV. The first byte says which.

#include <algorithm>
#include <cstdlib>

#include "config/config.hpp"
#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"
#include "phy/dsp/text_file.hpp"
#include "radio/files/sigmf.hpp"

namespace nrphy {
namespace {

ByteSource source_of(std::span<const std::byte> bytes) {
  const auto read = [bytes](std::span<std::byte> out) mutable {
    const std::size_t count = std::min(out.size(), bytes.size());
    std::copy_n(bytes.begin(), count, out.begin());
    bytes = bytes.subspan(count);
    return count;
  };
  return {read, std::ssize(bytes)};
}

/// A file cannot hold more samples than bytes.
void drain(SampleSource& source, std::size_t bytes) {
  std::array<Sample, 7> samples;
  for (std::size_t total = 0; const std::size_t count = source.read(samples);) {
    if ((total += count) > bytes) std::abort();
  }
}

/// Keys are too long for the fuzzer to find, so it is given them: each line's first byte picks one.
void with_keys(const std::string& text) {
  constexpr std::array kKeys = {"role",
                                "cell.pci",
                                "cell.band",
                                "cell.frequency",
                                "cell.arfcn",
                                "cell.bandwidth",
                                "cell.scs",
                                "cell.point_a",
                                "cell.ssb.gscn",
                                "cell.ssb.frequency",
                                "cell.ssb.bitmap",
                                "cell.ssb.period",
                                "cell.coreset0",
                                "cell.tdd.pattern",
                                "cell.sync.family",
                                "cell.pbch.mapping",
                                "cell.pbch.layout",
                                "cell.uci.coding",
                                "cell.uci.cuts",
                                "radio.device",
                                "radio.sample_rate",
                                "radio.tx_gain",
                                "realtime.cores",
                                "realtime.lead",
                                "metrics.listen",
                                "search.max_cfo"};
  std::string yaml = "role: gnb\ncell: {pci: 1, band: n78}\n";
  Document document = parse_document(yaml, "fuzz");
  for (const std::string& line : split(text, "\n"))
    apply_override(document, kKeys[static_cast<unsigned char>(line[0]) % kKeys.size()] + ("=" + line.substr(1)));
  read_config(document);
}

void take(int kind, std::span<const std::byte> bytes) {
  if (kind == 0) return drain(*csv_samples(source_of(bytes), "fuzz"), bytes.size());
  const std::string text = decode_text({reinterpret_cast<const char*>(bytes.data()), bytes.size()}, "fuzz", 1000);
  if (kind == 1) read_config(parse_document(text, "fuzz"));
  if (kind == 2) with_keys(text);
  if (kind == 3) parse_sigmf_meta(text, "fuzz");
  if (kind != 4) return;
  const SigmfMeta meta = parse_sigmf_meta(
      R"({"global": {"core:trailing_bytes": 1}, "captures": [{"core:header_bytes": 3}, {"core:sample_start": 2, "core:header_bytes": )" +
          text + "}]}",
      "fuzz");
  drain(*binary_samples(source_of(bytes), {Datatype::Kind::kSigned, 8}, meta.headers, meta.trailing_bytes),
        bytes.size());
}

}  // namespace
}  // namespace nrphy

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer's name.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    if (size > 0) nrphy::take(data[0] % 5, std::as_bytes(std::span(data + 1, size - 1)));
  } catch (const nrphy::InputError&) {
    return 0;
  }
  return 0;
}
