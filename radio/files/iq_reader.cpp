#include "radio/files/iq_reader.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"
#include "phy/dsp/text_file.hpp"
#include "phy/dsp/vector_ops.hpp"

namespace nrphy {
namespace {

constexpr std::size_t kBlockSamples = 32768;
constexpr std::string_view kFormats = "cf32, ci16, ci8, cu8 or another complex SigMF datatype, wav or csv";

bool is_there(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::exists(path, ignored);
}

bool is_archive(const std::filesystem::path& path) {
  const std::string name = lower_case(path.filename().string());
  return std::ranges::any_of(
      std::array{".sigmf", ".sigmf.gz", ".sigmf.xz", ".zip", ".tar", ".tar.gz", ".tar.xz", ".tgz"},
      [&](const char* ending) { return name.ends_with(ending); });
}

std::size_t zero_what_is_not_finite(std::span<Sample> samples) noexcept {
  if (std::isfinite(measure_level(samples).energy)) return 0;
  std::size_t replaced = 0;
  for (Sample& sample : samples) {
    if (std::isfinite(sample.real()) && std::isfinite(sample.imag())) continue;
    sample = 0;
    ++replaced;
  }
  return replaced;
}

}  // namespace

IqReader::IqReader(const std::filesystem::path& path, const IqHints& hints)
    : name_(path == "-" ? "standard input" : path.string()),
      is_swapped_(hints.is_swapped),
      swaps_(is_swapped_),
      samples_(kBlockSamples) {
  const SigmfMeta meta = find_form(path, lower_case(hints.format));
  source_ = open_();

  const std::optional<double> rate =
      hints.sample_rate ? hints.sample_rate->value() : (meta.sample_rate ? meta.sample_rate : header_rate_);
  if (!rate) throw InputError(name_ + ": its sample rate is not known. Give it with --rate, such as --rate 15.36M");
  if (*rate <= 0 || *rate > kMaxSampleRate) {
    throw InputError(fmt::format("{}: a sample rate of {:.9g} Msps is out of range. The limit is {} Msps", name_,
                                 *rate / 1e6, kMaxSampleRate / 1e6));
  }
  sample_rate_ = *rate;
  centre_ = hints.centre ? hints.centre : meta.centre;
  if (centre_ <= 0_Hz) centre_.reset();
  warnings_ = meta.warnings;
}

SigmfMeta IqReader::find_form(const std::filesystem::path& path, const std::string& format) {
  const SigmfPaths sigmf(path);
  const bool is_bare_data = path == sigmf.data && !is_there(sigmf.meta) && !format.empty();
  if (!is_bare_data && (path == sigmf.meta || path == sigmf.data || (!is_there(path) && is_there(sigmf.meta)))) {
    const SigmfMeta meta = parse_sigmf_meta(read_text_file(sigmf.meta, kMaxSigmfMetaBytes), sigmf.meta);
    const std::filesystem::path data = meta.dataset.empty() ? sigmf.data : sigmf.meta.parent_path() / meta.dataset;
    return use_binary([data] { return open_bytes(data); }, meta, format);
  }
  if (const std::string archive = path.string() + ".sigmf"; !is_there(path) && is_there(archive))
    return use_archive(archive, format);
  if (path != "-") {
    if (std::error_code error; !is_fifo(path, error)) open_bytes(path);  // It says best what is wrong with a path.
  }
  if (is_archive(path)) return use_archive(path, format);

  const std::string extension = path.has_extension() ? lower_case(path.extension().string().substr(1)) : "";
  const std::string& kind = format.empty() ? extension : format;
  if (kind == "wav") {
    open_ = [this, path] { return wav_samples(path, header_rate_); };
  } else if (kind == "csv" || kind == "tsv" || kind == "txt") {
    open_ = [this, path] { return csv_samples(open_bytes(path), name_); };
  } else {
    return use_binary([path] { return open_bytes(path); }, {.datatype = find_datatype(extension)}, format);
  }
  return {};
}

SigmfMeta IqReader::use_archive(const std::filesystem::path& path, const std::string& format) {
  std::filesystem::path meta_name;
  const std::optional<ByteSource> meta_bytes = open_archived_bytes(path, [&](const std::filesystem::path& name) {
    meta_name = name;
    return SigmfPaths(name).meta == name;
  });
  if (!meta_bytes) throw InputError(name_ + ": the archive has no .sigmf-meta file");
  const std::string place = name_ + ": " + meta_name.string();
  std::string text(
      std::min<std::int64_t>(*meta_bytes->size > 0 ? *meta_bytes->size : kMaxSigmfMetaBytes, kMaxSigmfMetaBytes) + 1,
      '\0');
  text.resize(meta_bytes->read(std::as_writable_bytes(std::span(text))));
  const SigmfMeta meta = parse_sigmf_meta(decode_text(std::move(text), place, kMaxSigmfMetaBytes), place);

  const std::filesystem::path data =
      meta.dataset.empty() ? SigmfPaths(meta_name).data : meta_name.parent_path() / meta.dataset;
  const auto open = [path, data] {
    std::optional<ByteSource> bytes =
        open_archived_bytes(path, [&](const std::filesystem::path& name) { return name == data; });
    if (!bytes) throw InputError(fmt::format("{}: the archive has no {}", path.string(), in_quotes(data.string())));
    return *std::move(bytes);
  };
  return use_binary(open, meta, format);
}

SigmfMeta IqReader::use_binary(std::function<ByteSource()> open, SigmfMeta meta, const std::string& format) {
  if (!format.empty()) {
    meta.datatype = find_datatype(format);
    if (!meta.datatype) throw InputError(fmt::format("{} is not a sample format. Use {}", in_quotes(format), kFormats));
  }
  if (!meta.datatype)
    throw InputError(fmt::format("{}: its sample format is not known. Give --format with {}", name_, kFormats));
  open_ = [open = std::move(open), meta] {
    return binary_samples(open(), *meta.datatype, meta.headers, meta.trailing_bytes);
  };
  return meta;
}

std::size_t IqReader::read_through_spool() {
  if (const std::size_t count = std::fread(samples_.data(), sizeof(Sample), samples_.size(), spool_.get()))
    return count;
  const std::size_t count = source_->read(samples_);
  if (!is_remembering_) {
    spool_.reset();
  } else if (std::fwrite(samples_.data(), sizeof(Sample), count, spool_.get()) != count ||
             std::fflush(spool_.get()) != 0) {
    throw std::runtime_error(fmt::format("cannot keep a temporary copy of {}: {}", name_, std::strerror(errno)));
  }
  return count;
}

TimedSamples IqReader::read() {
  const std::span<Sample> samples = std::span(samples_).first(spool_ ? read_through_spool() : source_->read(samples_));
  not_finite_ += zero_what_is_not_finite(samples);
  for (Sample& sample : samples.first(swaps_ ? samples.size() : 0)) sample = {sample.imag(), sample.real()};
  const TimedSamples block{position_, samples};
  position_ = block.end();
  return block;
}

void IqReader::remember() {
  if (progress()) return;
  spool_.reset(std::tmpfile());
  if (!spool_) throw std::runtime_error(fmt::format("cannot create a temporary file: {}", std::strerror(errno)));
  is_remembering_ = true;
}

void IqReader::rewind() {
  if (progress()) {
    source_ = open_();
  } else if (is_remembering_) {
    std::rewind(spool_.get());
  } else {
    throw std::logic_error("a pipe can only be rewound after remember()");
  }
  position_ = 0;
  not_finite_ = 0;
}

std::vector<std::string> IqReader::warnings() const {
  std::vector<std::string> all = warnings_;
  if (not_finite_ > 0)
    all.push_back(fmt::format("{} samples are not finite, and count as zero. Is the format right?", not_finite_));
  if (source_->is_cut_off) all.emplace_back("its last sample is cut off");
  for (std::string& warning : all) warning.insert(0, name_ + ": ");
  return all;
}

}  // namespace nrphy
