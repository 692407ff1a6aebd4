#include "radio/stream.hpp"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Errors.hpp>
#include <SoapySDR/Formats.hpp>
#include <algorithm>

namespace nrphy {

Stream::Stream(Radio& radio, Direction direction) : radio_(radio) {
  SoapySDR::Device& device = radio.device();
  const RadioConfig& config = radio.config();
  const auto way = static_cast<int>(direction);
  radio.attempt("opening the stream", [&] {
    // The reported full scale holds for the native format only. Every driver has floats with a full scale of 1.
    double full_scale = 0;
    format_name_ = device.getNativeStreamFormat(way, config.channel, full_scale);
    const bool is_offered = std::ranges::count(device.getStreamFormats(way, config.channel), format_name_) != 0;
    if (is_offered && format_name_ == SOAPY_SDR_CS16 && full_scale >= 2 && full_scale <= 32768) {
      format_ = {SampleFormat::Type::kInt16, static_cast<float>(full_scale)};
    } else if (is_offered && format_name_ == SOAPY_SDR_CS8 && full_scale >= 2 && full_scale <= 128) {
      format_ = {SampleFormat::Type::kInt8, static_cast<float>(full_scale)};
    } else {
      format_name_ = SOAPY_SDR_CF32;
    }
    handle_ =
        device.setupStream(way, format_name_, {config.channel}, SoapySDR::KwargsFromString(config.stream_arguments));
    mtu_ = std::max<std::size_t>(device.getStreamMTU(handle_), 1);
  });
}

Stream::~Stream() {
  deactivate();
  radio_.device().closeStream(handle_);
}

void Stream::activate() {
  if (active_) return;
  radio_.attempt("starting the stream", [&] {
    if (const int code = radio_.device().activateStream(handle_); code != 0)
      throw std::runtime_error(SoapySDR::errToStr(code));
  });
  active_ = true;
}

void Stream::deactivate() noexcept {
  if (active_) radio_.device().deactivateStream(handle_);
  active_ = false;
}

std::string describe_stream_error(int code) {
  return std::string("the radio's stream failed with ") + SoapySDR::errToStr(code);
}

}  // namespace nrphy
