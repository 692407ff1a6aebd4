#include "radio/files/iq_reader.hpp"

#include <fmt/core.h>
#include <sys/stat.h>

#include <cstring>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"
#include "radio/files/sigmf.hpp"

namespace nrphy {
namespace {

constexpr std::size_t kBlockSamples = 32768;
constexpr std::string_view kFormats = "cf32, ci16, ci8, cu8 or another complex SigMF datatype";

bool is_there(const std::filesystem::path& path) {
  std::error_code ignored;
  return std::filesystem::exists(path, ignored);
}

}  // namespace

IqReader::IqReader(const std::filesystem::path& path, const IqHints& hints)
    : name_(path == "-" ? "standard input" : path.string()) {
  const SigmfPaths sigmf(path);
  const bool is_bare_data = path == sigmf.data && !is_there(sigmf.meta) && !hints.format.empty();
  const bool is_sigmf = path == sigmf.meta || path == sigmf.data || (!is_there(path) && is_there(sigmf.meta));
  SigmfMeta meta;
  if (is_sigmf && !is_bare_data) meta = read_sigmf_meta(sigmf.meta);
  if (!is_sigmf && path.has_extension()) meta.datatype = find_datatype(path.extension().string().substr(1));
  open(is_sigmf ? sigmf.data : path, meta.header_bytes);

  if (!hints.format.empty()) {
    meta.datatype = find_datatype(hints.format);
    if (!meta.datatype)
      throw InputError(fmt::format("{} is not a sample format. Use {}", in_quotes(hints.format), kFormats));
  }
  if (!meta.datatype)
    throw InputError(fmt::format("{}: its sample format is not known. Give --format with {}", name_, kFormats));
  if (hints.sample_rate) meta.sample_rate = hints.sample_rate->value();
  if (!meta.sample_rate)
    throw InputError(name_ + ": its sample rate is not known. Give it with --rate, such as --rate 15.36M");
  if (*meta.sample_rate <= 0 || *meta.sample_rate > kMaxSampleRate) {
    throw InputError(fmt::format("{}: a sample rate of {:.9g} Msps is out of range. The limit is {} Msps", name_,
                                 *meta.sample_rate / 1e6, kMaxSampleRate / 1e6));
  }

  datatype_ = *meta.datatype;
  sample_rate_ = *meta.sample_rate;
  centre_ = hints.centre ? hints.centre : meta.centre;
  if (centre_ <= 0_Hz) centre_.reset();
  warnings_ = meta.warnings;
  if (length_) *length_ /= static_cast<std::int64_t>(datatype_.bytes_per_sample());
  bytes_.resize(kBlockSamples * datatype_.bytes_per_sample());
  samples_.resize(kBlockSamples);
}

void IqReader::open(const std::filesystem::path& path, std::int64_t header_bytes) {
  file_.reset(path == "-" ? stdin : std::fopen(path.c_str(), "rb"));
  struct stat status {};
  if (!file_ || fstat(fileno(file_.get()), &status) != 0)
    throw InputError(fmt::format("{}: {}", path.string(), std::strerror(errno)));
  if (S_ISDIR(status.st_mode)) throw InputError(path.string() + ": a directory, not a recording");
  if (!S_ISREG(status.st_mode)) return;
  first_byte_ = ftello(file_.get()) + header_bytes;
  length_ = std::max<std::int64_t>(0, status.st_size - first_byte_);
  fseeko(file_.get(), first_byte_, SEEK_SET);
}

std::size_t IqReader::read_bytes() {
  if (replaying_) {
    if (const std::size_t count = std::fread(bytes_.data(), 1, bytes_.size(), spool_.get())) return count;
    replaying_ = false;
    forget();
  }
  const std::size_t count = std::fread(bytes_.data(), 1, bytes_.size(), file_.get());
  if (std::ferror(file_.get()) != 0) throw std::runtime_error(fmt::format("{}: {}", name_, std::strerror(errno)));
  if (spool_ && std::fwrite(bytes_.data(), 1, count, spool_.get()) != count) {
    throw std::runtime_error(fmt::format("cannot keep a temporary copy of {}: {}", name_, std::strerror(errno)));
  }
  return count;
}

TimedSamples IqReader::read() {
  const std::size_t count = read_bytes();
  if (count > 0) stray_bytes_ = count % datatype_.bytes_per_sample();
  const std::span<Sample> samples = std::span(samples_).first(count / datatype_.bytes_per_sample());
  not_finite_ += decode_samples(bytes_, datatype_, samples);
  const TimedSamples block{position_, samples};
  position_ = block.end();
  return block;
}

void IqReader::remember() {
  if (length_) return;
  spool_.reset(std::tmpfile());
  if (!spool_) throw std::runtime_error(fmt::format("cannot create a temporary file: {}", std::strerror(errno)));
}

void IqReader::rewind() {
  if (!length_ && !spool_) throw std::logic_error("a pipe can only be rewound after remember()");
  replaying_ = !length_;
  fseeko(replaying_ ? spool_.get() : file_.get(), first_byte_, SEEK_SET);
  position_ = 0;
  not_finite_ = 0;
}

std::vector<std::string> IqReader::warnings() const {
  std::vector<std::string> all = warnings_;
  if (not_finite_ > 0)
    all.push_back(fmt::format("{} samples are not finite, and count as zero. Is the format right?", not_finite_));
  if (stray_bytes_ > 0) all.emplace_back("its last sample is cut off");
  for (std::string& warning : all) warning.insert(0, name_ + ": ");
  return all;
}

}  // namespace nrphy
