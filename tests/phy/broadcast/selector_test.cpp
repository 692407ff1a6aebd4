#include "tests/support/broadcast.hpp"

namespace nrphy::broadcast {
namespace {

/// The reference frame, whose limits are 347, 58 and 7 km/h, with its services as versions of one programme.
class Selection : public testing::Test {
 protected:
  Selection() {
    for (Service& service : layout_.services) service.content.programme = 1;
  }

  /// A word for each service.
  std::string choose(Selector& selector, std::optional<double> kmh, double snr_db = 25) {
    const Selector::Reasons reasons = selector.choose(layout_, {seconds_ += 0.25, 700e6, {kmh}, snr_db});
    std::string words;
    for (int i = 0; i < 3; ++i) words += (i > 0 ? " " : "") + std::string(name_of(reasons[i], kReasonNames));
    return words;
  }

  std::string first_choice(const Wishes& wishes, std::optional<double> kmh = 0, double snr_db = 25) {
    Selector selector(wishes);
    return choose(selector, kmh, snr_db);
  }

  FrameLayout layout_ = reference_role().gateway.first_layout();
  double seconds_ = 0;
};

TEST_F(Selection, TakesTheBestVersionThatSpeedAndSnrAllow) {
  EXPECT_EQ(first_choice({}, 3), "other_version other_version selected");
  EXPECT_EQ(first_choice({}, 50), "other_version selected too_fast");
  EXPECT_EQ(first_choice({}, 300), "selected too_fast too_fast");
  EXPECT_EQ(first_choice({}, 500), "best_effort too_fast too_fast");
  EXPECT_EQ(first_choice({}, std::nullopt), "selected too_fast too_fast");
  EXPECT_EQ(first_choice({}, 0, 10), "other_version selected too_weak");
  EXPECT_EQ(first_choice({.takes_all = true}, 500), "selected selected selected");
}

TEST_F(Selection, StepsDownAtOnceAndUpAfterTwoSecondsWellBelowTheLimit) {
  Selector selector({});
  EXPECT_EQ(choose(selector, 57), "other_version selected too_fast");
  EXPECT_EQ(choose(selector, 59), "selected too_fast too_fast");
  for (int frame = 0; frame < 20; ++frame) ASSERT_EQ(choose(selector, 50), "selected too_fast too_fast");
  for (int frame = 0; frame < 8; ++frame) ASSERT_EQ(choose(selector, 45), "selected waiting too_fast");
  EXPECT_EQ(choose(selector, 45), "other_version selected too_fast");
}

TEST_F(Selection, StepsDownAfterTwoFailedFramesUnlessThereIsNothingElse) {
  Selector selector({});
  Selector only_the_best({.services = {3}});
  for (const char* const expected : {"other_version other_version selected", "other_version other_version selected",
                                     "other_version selected failing"}) {
    EXPECT_EQ(choose(selector, 0), expected);
    EXPECT_THAT(choose(only_the_best, 0),
                testing::AnyOf(testing::EndsWith("selected"), testing::EndsWith("best_effort")));
    selector.note_frame(3, true);
    only_the_best.note_frame(3, true);
  }
}

TEST_F(Selection, GoesByKindQualityCodecAndScope) {
  layout_.services[0].content = {1, Kind::kMobileVideo, 0, Codec::kH264};
  layout_.services[1].content = {1, Kind::kFixedVideo, 0, Codec::kHevc};
  layout_.services[2].content = {1, Kind::kAudio, 5, Codec::kOpus};
  layout_.partitions[2].scope = Scope::kLocal;
  EXPECT_EQ(first_choice({}), "other_version selected selected");
  EXPECT_EQ(first_choice({}, 30), "selected too_fast too_fast");
  EXPECT_EQ(first_choice({.kinds = {Kind::kAudio}}), "not_wanted not_wanted selected");
  EXPECT_EQ(first_choice({.kinds = {Kind::kVideo}}), "other_version selected not_wanted");
  EXPECT_EQ(first_choice({.codecs = {Codec::kH264}}), "selected not_wanted not_wanted");
  EXPECT_EQ(first_choice({.max_quality = 4}), "other_version selected not_wanted");
  EXPECT_EQ(first_choice({.scope = Scope::kLocal}), "other_scope other_scope selected");
  EXPECT_EQ(first_choice({.programmes = {2}}), "not_wanted not_wanted not_wanted");
}

TEST_F(Selection, ObeysAssignmentsAndRights) {
  layout_.assignments = {{true, 4, 0b011}, {false, 99, 0b001}};
  EXPECT_EQ(first_choice({.device_type = 4}), "other_version selected not_assigned");
  EXPECT_EQ(first_choice({.device_id = 99, .device_type = 4}), "selected not_assigned not_assigned");
  layout_.services[2].content.is_restricted = true;
  EXPECT_EQ(first_choice({.takes_all = true}), "selected selected no_rights");
  EXPECT_EQ(first_choice({.rights = {3}}), "other_version other_version selected");
}

}  // namespace
}  // namespace nrphy::broadcast
