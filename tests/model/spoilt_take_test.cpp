#include "dsp/rate/resample.hpp"
#include "model/pair/capture_signal.hpp"
#include "support/command.hpp"

namespace pdfx::test {

class SpoiltTake : public CommandTest {
 protected:
  static constexpr double kLowRate = 16000;
  static constexpr Frames kMoment = 40000;

  void SetUp() override {
    CommandTest::SetUp();
    dry = scaled(model::capture_signal(kLowRate, 5), 0.5);
    wet = plain_pedal(dry);
  }

  // The test's pedal has one curve, so a small model will do.
  std::string messages(const std::string& flags = "--sections 1") {
    write_audio("dry.wav", {dry}, kLowRate);
    write_audio("wet.wav", {wet}, kLowRate);
    return shell("pdfx fit wet.wav --dry dry.wav -o m.json " + flags).err;
  }

  static void expect_at_the_moment(const std::string& text, const std::string& words) {
    ASSERT_PRED2(contains, text, words);
    EXPECT_NEAR(std::stod(text.substr(text.find(" at ", text.find(words)) + 4)), kMoment / kLowRate, 0.4)
        << text;
  }

  Signal dry;
  Signal wet;
};

TEST_F(SpoiltTake, ACleanOneGetsNoWarningAndKeepsAShortDelay) {
  wet = dsp::resample(wet, -2, 1, wet.size());
  EXPECT_FALSE(contains(messages(), "warning"));
  EXPECT_LT(json_number(read_file("m.json"), "esr"), 0.01);
  succeed("pdfx process dry.wav out.wav --model m.json");
  EXPECT_LT(error_db(read_audio("out.wav").channels[0], wet), -20);
}

TEST_F(SpoiltTake, AVolumeKnobIsPlacedAndMeasured) {
  for (const double step_db : {-3.0, 0.85}) {
    wet = plain_pedal(dry);
    for (Frames n = kMoment; n < std::ssize(wet); ++n) wet[n] *= static_cast<float>(db_to_gain(step_db));
    const std::string text = messages();
    expect_at_the_moment(text, "volume changes by");
    EXPECT_NEAR(std::stod(text.substr(text.find("changes by") + 10)), step_db, 0.15) << text;
  }
}

// A model can pass a step between high and low playing off as its tone.
TEST_F(SpoiltTake, AVolumeKnobBetweenUnlikePassagesIsMeasured) {
  dry = sampled(
      [](double t) {
        const double age = std::fmod(t, 0.5);
        const double hz = (t < 2.5 ? 400 : 90) * std::exp2(fraction(0.37 * std::floor(2 * t)));
        return (t < 2.5 ? 0.15 : 0.4) * std::exp(-3 * age) * std::min(200 * (0.5 - age), 1.0) *
               (std::sin(kTwoPi * hz * age) + 0.5 * std::sin(3 * kTwoPi * hz * age));
      },
      5, kLowRate);
  wet = plain_pedal(dry);
  EXPECT_FALSE(contains(messages(), "changes by"));
  for (Frames n = kMoment; n < std::ssize(wet); ++n) wet[n] *= 0.708F;
  const std::string text = messages();
  expect_at_the_moment(text, "volume changes by");
  EXPECT_NEAR(std::stod(text.substr(text.find("changes by") + 10)), -3, 1) << text;
}

// Seven sections have the most ways to pass a step off as their own.
TEST_F(SpoiltTake, TheDeepestSearchFindsAKnob) {
  wet = plain_pedal(scaled(plain_pedal(scaled(plain_pedal(scaled(dry, 0.4)), 0.5)), 0.5));
  for (Frames n = kMoment; n < std::ssize(wet); ++n) wet[n] *= 0.708F;
  expect_at_the_moment(messages(""), "volume changes by");
}

TEST_F(SpoiltTake, ADeviceThatNoModelFitsIsNotBlamedOnAKnob) {
  for (const float folds : {12.0F, 25.0F}) {
    std::ranges::transform(dry, wet.begin(), [&](float x) { return 0.3F * std::sin(folds * x); });
    const std::string text = messages();
    EXPECT_PRED2(contains, text, "ESR");
    EXPECT_FALSE(contains(text, "changes by")) << text;
  }
}

TEST_F(SpoiltTake, TheRepeatedPassageShowsHalfADecibel) {
  dry = scaled(model::capture_signal(kLowRate, 7), 0.5);
  wet = plain_pedal(dry);
  for (Frames n = kMoment; n < std::ssize(wet); ++n) wet[n] *= static_cast<float>(db_to_gain(-0.53));
  expect_at_the_moment(messages(), "volume changes by -0.5");
}

TEST_F(SpoiltTake, AToneKnobIsPlaced) {
  for (const float pole : {0.75F, 0.8F, 0.9F}) {
    wet = plain_pedal(dry);
    for (Frames n = kMoment; n < std::ssize(wet); ++n) wet[n] = (1 - pole) * wet[n] + pole * wet[n - 1];
    expect_at_the_moment(messages(), "tone changes");
  }
}

TEST_F(SpoiltTake, ADropoutIsPlacedAndMended) {
  wet.erase(wet.begin() + kMoment, wet.begin() + kMoment + 128);
  const std::string text = messages();
  expect_at_the_moment(text, "a dropout");
  EXPECT_PRED2(contains, text, "lost 128 samples");
  EXPECT_LT(json_number(read_file("m.json"), "esr"), 0.03);
}

TEST_F(SpoiltTake, ClockDriftIsMeasuredAndUndone) {
  wet = dsp::resample(wet, 0, 1 / (1 + 200e-6), wet.size());
  const std::string text = messages();
  ASSERT_PRED2(contains, text, "clock drift ");
  EXPECT_NEAR(std::stod(text.substr(text.find("clock drift ") + 12)), 200, 2) << text;
  EXPECT_LT(json_number(read_file("m.json"), "esr"), 0.01);
}

TEST_F(SpoiltTake, SwappedFilesAreNamed) {
  std::swap(dry, wet);
  EXPECT_PRED2(contains, messages(),
               "error: wet.wav: cannot be fitted against dry.wav: dry and wet seem to be swapped");
  EXPECT_FALSE(std::filesystem::exists("m.json"));
}

TEST_F(SpoiltTake, APairInOneFileGetsAHint) {
  write_audio("both.wav", {dry, wet}, kLowRate);
  expect_refusal("pdfx fit both.wav -o m.json -q", 1, "--dry-channel");
}

}  // namespace pdfx::test
