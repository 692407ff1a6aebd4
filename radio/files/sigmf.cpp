#include "radio/files/sigmf.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <cstring>
#include <nlohmann/json.hpp>
#include <set>

#include "phy/dsp/error.hpp"
#include "phy/dsp/text.hpp"

namespace nrphy {
namespace {

using Json = nlohmann::json;

std::string system_message(const std::filesystem::path& path) {
  return fmt::format("{}: {}", path.string(), std::strerror(errno));
}

/// The member of an object, or null.
const Json& member(const Json& object, const char* name) {
  static const Json missing;
  return object.is_object() && object.contains(name) ? object[name] : missing;
}

std::optional<double> number_in(const Json& object, const char* name) {
  constexpr double kLargest = 1e12;
  const Json& value = member(object, name);
  if (value.is_null()) return std::nullopt;
  try {
    // Hand-written files put numbers in quotes, and give them units.
    if (!value.is_string() && !value.is_number()) throw InputError(in_quotes(value.dump()) + " is not a number");
    const double number = value.is_string() ? parse_frequency(value.get<std::string>()).value() : value.get<double>();
    if (number < 0 || number > kLargest) throw InputError(in_quotes(value.dump()) + " is out of range");
    return number;
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", name, error.what()));
  }
}

void read_captures(const Json& captures, SigmfMeta& meta) {
  if (!captures.is_array() && !captures.is_null()) throw InputError("captures is not a list");
  std::set<Hertz> centres;
  for (const Json& capture : captures) {
    // Recorders write 0 when they do not know.
    if (const double centre = number_in(capture, "core:frequency").value_or(0); centre > 0)
      centres.emplace(std::llround(centre));
    if (const double bytes = number_in(capture, "core:header_bytes").value_or(0); bytes > 0)
      meta.headers.push_back({std::llround(number_in(capture, "core:sample_start").value_or(0)), std::llround(bytes)});
  }
  std::ranges::stable_sort(meta.headers, {}, &ByteGap::before_sample);
  if (centres.size() == 1) meta.centre = *centres.begin();
  if (centres.size() > 1)
    meta.warnings.emplace_back("its captures have different centres, so the centre counts as unknown");
}

SigmfMeta parse_meta(const std::string& text) {
  const auto limit_depth = [](int depth, Json::parse_event_t /*event*/, Json& /*value*/) {
    if (depth > kMaxSigmfMetaDepth)
      throw InputError(fmt::format("nested deeper than the limit of {}", kMaxSigmfMetaDepth));
    return true;
  };
  const Json root = Json::parse(text, limit_depth, true, /*ignore_comments=*/true);
  const Json& global = member(root, "global");
  if (!global.is_object()) throw InputError("not SigMF metadata: it has no \"global\" object");

  SigmfMeta meta;
  if (const Json& name = member(global, "core:datatype"); !name.is_null()) {
    const std::string spelled = name.is_string() ? name.get<std::string>() : name.dump();
    meta.datatype = find_datatype(spelled);
    if (!meta.datatype)
      throw InputError("core:datatype: " + in_quotes(spelled) + " is not a complex type such as cf32_le or ci16_le");
  }
  if (number_in(global, "core:num_channels").value_or(1) != 1)
    throw InputError("core:num_channels: only one channel is supported");
  meta.sample_rate = number_in(global, "core:sample_rate");
  meta.trailing_bytes = std::llround(number_in(global, "core:trailing_bytes").value_or(0));
  if (const Json& dataset = member(global, "core:dataset"); dataset.is_string())
    meta.dataset = std::filesystem::path(dataset.get<std::string>()).filename();
  read_captures(member(root, "captures"), meta);
  return meta;
}

}  // namespace

SigmfPaths::SigmfPaths(const std::filesystem::path& any) {
  const std::string extension = any.extension();
  const std::string kind = lower_case(extension);
  const bool is_half = kind == ".sigmf-meta" || kind == ".sigmf-data";
  const std::string base = is_half ? std::filesystem::path(any).replace_extension() : any;
  const bool capitals = is_half && extension.starts_with(".SIGMF");
  meta = kind == ".sigmf-meta" ? any.string() : base + (capitals ? ".SIGMF-META" : ".sigmf-meta");
  data = kind == ".sigmf-data" ? any.string() : base + (capitals ? ".SIGMF-DATA" : ".sigmf-data");
}

SigmfMeta parse_sigmf_meta(const std::string& text, const std::filesystem::path& path) {
  try {
    return parse_meta(text);
  } catch (const Json::exception& error) {
    const std::string_view message = error.what();
    throw InputError(fmt::format("{}: not valid JSON: {}", path.string(), message.substr(message.find("] ") + 2, 200)));
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: {}", path.string(), error.what()));
  }
}

SigmfWriter::SigmfWriter(const std::filesystem::path& base, double sample_rate, Hertz centre,
                         const std::string& description)
    : paths_(base) {
  static_assert(std::endian::native == std::endian::little);
  const bool is_whole = sample_rate == std::round(sample_rate);
  const nlohmann::ordered_json meta = {
      {"global",
       {{"core:datatype", "cf32_le"},
        {"core:sample_rate", is_whole ? Json(std::llround(sample_rate)) : Json(sample_rate)},
        {"core:version", "1.0.0"},
        {"core:recorder", "nrphy"},
        {"core:description", description}}},
      {"captures", {{{"core:sample_start", 0}, {"core:frequency", centre.count()}}}},
      {"annotations", Json::array()}};
  const std::string text = meta.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";

  const FileHandle meta_file(std::fopen(paths_.meta.c_str(), "w"));
  if (!meta_file) throw InputError(system_message(paths_.meta));
  if (std::fputs(text.c_str(), meta_file.get()) < 0 || std::fflush(meta_file.get()) != 0) {
    throw std::runtime_error(system_message(paths_.meta));
  }
  data_.reset(std::fopen(paths_.data.c_str(), "wb"));
  if (!data_) throw InputError(system_message(paths_.data));
}

void SigmfWriter::write(std::span<const Sample> samples) {
  if (std::fwrite(samples.data(), sizeof(Sample), samples.size(), data_.get()) != samples.size()) {
    throw std::runtime_error(system_message(paths_.data));
  }
}

void SigmfWriter::close() {
  if (std::fclose(data_.release()) != 0) throw std::runtime_error(system_message(paths_.data));
}

}  // namespace nrphy
