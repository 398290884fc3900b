#include "dsp/rate/resample.hpp"
#include "model/pair/capture_signal.hpp"
#include "pdfx/pdfx.hpp"
#include "support/playing.hpp"

namespace pdfx::test {
namespace {

constexpr double kPedalRate = 16000;

// Its drive covers 20 dB from 0 to 10.
Signal pedal_at(double drive, const Signal& x) { return plain_pedal(scaled(x, db_to_gain(2 * drive - 20))); }

std::string saved_model() { return testdata("v1/knob_model.json"); }

std::string with_knob(const std::string& position) {
  return fmt::format(R"({{"type": "waveshaper", "model": "{}", "knobs": {{"drive": {}}}}})", saved_model(),
                     position);
}

}  // namespace

using Knobs = PlayingTest;

TEST_F(Knobs, OneModelPlaysPositionsThatItHasNotHeard) {
  const Signal dry = model::capture_signal(kPedalRate, 2.2);
  write_audio("dry.wav", {dry}, kPedalRate);
  for (const int drive : {0, 5, 10})
    write_audio(fmt::format("{}.wav", drive),
                {dsp::resample(pedal_at(drive, dry), -100.3 - 7 * drive, 1, dry.size())}, kPedalRate);
  const std::string summary =
      succeed(
          "pdfx fit 0.wav 5.wav 10.wav --dry dry.wav --knob Drive=0,5,10 --sections 1 -o m.json --plot m.png")
          .err;
  for (const char* words :
       {"0.wav: drive=0: ESR", "10.wav: drive=10: ESR", "left out of the fit, drive=5 has ESR"})
    EXPECT_PRED2(contains, summary, words);
  EXPECT_FALSE(contains(summary, "warning")) << summary;

  const Signal other = music({{0, 0.5, 45, 0.3, 3}, {0.2, 1, 61, 0.2, 2}}, 1, kPedalRate);
  write_audio("other.wav", {other}, kPedalRate);
  const auto esr = [](double drive, const std::string& flags = "") {
    return std::stod(
        succeed(fmt::format("pdfx compare wet.wav --dry other.wav --model m.json --knob drive={} {}", drive,
                            flags))
            .out.substr(4));
  };
  for (const double drive : {2.5, 7.5}) {
    write_audio("wet.wav", {dsp::resample(pedal_at(drive, other), -33.4, 1, other.size())}, kPedalRate);
    EXPECT_LT(esr(drive, "--plot error.png"), 0.01) << drive;
    EXPECT_GT(esr(10 - drive), 0.05) << drive;
  }
}

TEST_F(Knobs, OneFileHoldsDryAndWetHoweverItsPathIsSpelt) {
  const Signal dry = music({{0, 0.5, 45, 0.3, 3}, {0.2, 1, 61, 0.2, 2}}, 1, kPedalRate);
  write_audio("both.wav", {dry, pedal_at(5, dry)}, kPedalRate);
  const std::string compare = fmt::format("pdfx compare --model '{}' both.wav --dry ", saved_model());
  const std::string expected = succeed(compare + "both.wav --dry-channel 1 --channel 2").out;
  for (const char* path : {"both.wav", "./both.wav"})
    EXPECT_EQ(succeed(compare + path).out, expected) << path;
}

TEST_F(Knobs, BadPositionsAreRefusedByNameBeforeAnyWork) {
  const std::string fit = "pdfx fit a.wav b.wav c.wav --dry dry.wav -o m.json --knob ";
  expect_refusal(fit + "drive=0,5", 2, "drive: has 2 position(s) for 3 take(s)");
  expect_refusal(fit + "drive=0,5,10 --knob tone=3,3,3", 2, "tone: never moves");
  expect_refusal(fit + "drive=0,5,10 --knob tone=9,4,3", 2, "tone: always moves together with drive");
  expect_refusal(fit + "drive=0,five,10", 2, "must be a number");
  const std::string play = fmt::format("pdfx process --print-chain --model '{}' --knob ", saved_model());
  expect_refusal(play + "drive=11", 2, "from 0 to 10");
  expect_refusal(play + "tone=1", 2, "only: drive");
  expect_refusal("pdfx process --print-chain --knob drive=1", 2, "no model here has knobs");
}

TEST_F(Knobs, AreOrdinaryStagesAtAnyPositionAndVary) {
  write_audio("in.wav", {sine(220, 0.2, 0.2)});
  const std::string model = fmt::format(" --model '{}' --mix 0.7 ", saved_model());
  succeed("pdfx process in.wav --out-dir row --vary drive=2,8" + model);
  for (const std::string position : {"2", "8", R"('{"points": [[0, 2], [0.2, 8]]}')"}) {
    const std::string flags = fmt::format("--knob drive={}{}", position, model);
    succeed("pdfx process --print-chain " + flags + "> c.json");
    EXPECT_EQ(contains(read_file("c.json"), "knob"), position.size() > 1);
    const Signal y = processed("in.wav", flags);
    EXPECT_EQ(processed("in.wav", "--chain c.json"), y);
    if (position.size() == 1) {
      EXPECT_EQ(read_audio("row/in_drive_" + position + ".wav").channels[0], y);
    }
  }
  EXPECT_TRUE(
      is_shaped(read_audio("row/in_drive_2.wav").channels[0], read_audio("row/in_drive_8.wav").channels[0]));
}

TEST_F(Knobs, TurnWhilePlayingWithoutZipperNoiseAndStayInTheirRange) {
  const Signal x = sine(441.3, 1.5, 0.2);
  const Signal wanted = through(with_knob("10"), x);
  const Signal swept = through(with_knob(R"({"points": [[0, 0], [2, 20]]})"), x);
  EXPECT_LT(error_db(part_of(swept, 1.25, 1.45), part_of(wanted, 1.25, 1.45)), -60);

  Processor processor(Effect::from_json(R"({"stages": [)" + with_knob("0") + "]}"),
                      {.rate_hz = kRate, .live = true});
  Signal turned = x;
  for (std::size_t first = 0; first + 1024 <= x.size(); first += 1024) {
    EXPECT_TRUE(processor.set(0, "drive", static_cast<float>(first) / 4800));
    float* const block = &turned[first];
    processor.process(&block, &block, 1024);
  }
  EXPECT_NEAR(gain_to_db(rms_of(part_of(turned, 1.25, 1.45)) / rms_of(part_of(wanted, 1.25, 1.45))), 0, 0.05);
  for (const Signal& y : {swept, turned}) {
    const auto at = [&](double hz) { return std::abs(harmonics_of(part_of(y, 0.1, 0.95), hz, 1)[0]); };
    for (const double step_hz : {kRate / 1024, kRate / 512, kRate / 32})
      EXPECT_LT(gain_to_db(at(441.3 + step_hz) / at(441.3)), -60) << step_hz;
  }
}

TEST_F(Knobs, ASavedModelSoundsAsItDid) {
  EXPECT_LT(
      error_db(processed(testdata("v1/input.flac"),
                         fmt::format("--model '{}' --knob drive=3.5 --encoding float32", saved_model())),
               read_audio(testdata("v1/knob_model.flac")).channels[0]),
      -60);
}

}  // namespace pdfx::test
