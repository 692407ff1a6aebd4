#include "tools/doctor/doctor.hpp"

#include <fmt/core.h>

#include <future>

#include "phy/dsp/text.hpp"
#include "tools/common/downlink_source.hpp"
#include "tools/common/log.hpp"
#include "tools/common/program.hpp"
#include "tools/common/record.hpp"
#include "tools/common/searcher.hpp"
#include "tools/doctor/diagnosis.hpp"

namespace nrphy {
namespace {

void print_diagnosis(const Diagnosis& diagnosis, bool json) {
  constexpr std::string_view kGrades[] = {"ok", "advice", "problem"};
  const std::string_view grade = kGrades[static_cast<int>(diagnosis.grade)];
  if (json) {
    Record record("check");
    record.add("name", diagnosis.check).add("result", grade).add("text", diagnosis.text);
    return print_line((diagnosis.remedy.empty() ? record : record.add("remedy", diagnosis.remedy)).json());
  }
  print_line(fmt::format("{:<8}{:<12} {}", grade, diagnosis.check, printable(diagnosis.text)));
  if (!diagnosis.remedy.empty()) print_line(fmt::format("{:<21}$ {}", "", printable(diagnosis.remedy)));
}

}  // namespace

void examine_signal(const Config& config, const DiagnosisHandler& report) {
  using enum Diagnosis::Grade;
  DownlinkSource source(config, StubOptions{});
  const CellPlan& cell = source.cell();
  Searcher searcher(source.sample_rate(),
                    {target_at(cell.ssb.location.frequency, cell.ssb_scs(), cell.carrier.centre, 1)}, cell.methods);
  bool has_ssb = false;
  bool has_sib1 = false;
  for (SampleTime time = 0; !has_sib1 && time < samples_in(std::chrono::milliseconds(200), source.sample_rate());) {
    const TimedSamples samples{time, source.next()};
    time = samples.end();
    for (const UeEvent& event : searcher.search(samples)) {
      has_ssb = has_ssb || std::holds_alternative<SsbReport>(event);
      has_sib1 = has_sib1 || std::holds_alternative<Sib1Report>(event);
    }
  }
  for (const std::string& warning : source.warnings()) report({"signal", kAdvice, warning});
  if (has_sib1) return report({"signal", kGood, "the cell's SSB and the stub's SIB1 were built and read back"});
  if (has_ssb && !cell.ssb.coreset0)
    return report({"signal", kGood, "the cell's SSB was built and read back; it has no CORESET#0"});
  report({"signal", kProblem,
          has_ssb ? "the cell's SSB was read back, but no SIB1" : "the cell's SSB was not read back",
          "nrphyd --set cell.search_space0=auto --set cell.coreset0=auto ..."});
}

int run_doctor(const DoctorOptions& options) {
  std::vector<std::string> overrides = options.overrides;
  if (!options.radio.empty()) overrides.push_back("radio.device=" + options.radio);
  std::optional<Config> config;
  if (!options.config.empty()) config = read_config(document_of(options.config, overrides));
  const Config common = config ? *config : read_common_config(document_of("", overrides));
  log_warnings(common.notes);

  int problems = 0;
  const DiagnosisHandler report = [&](const Diagnosis& diagnosis) {
    problems += diagnosis.grade == Diagnosis::Grade::kProblem ? 1 : 0;
    print_diagnosis(diagnosis, options.json);
  };
  examine_host(common.realtime, options.duration, report);
  if (config && std::holds_alternative<GnbRole>(config->role)) examine_signal(*config, report);

  const auto names_radio = [](const std::string& assignment) { return assignment.starts_with("radio."); };
  if (config || std::ranges::any_of(overrides, names_radio)) {
    auto radio = std::async(std::launch::async, [&] {
      examine_radio(common.radio, config ? &*config : nullptr, options.transmits, report);
    });
    if (radio.wait_for(common.start_timeout + std::chrono::seconds(3)) == std::future_status::timeout) {
      print_diagnosis(
          {"radio", Diagnosis::Grade::kProblem, "its driver hangs: it has not returned within start_timeout"},
          options.json);
      std::_Exit(kExitFailed);
    }
    radio.get();
  }
  return problems == 0 ? kExitDone : kExitFailed;
}

}  // namespace nrphy
