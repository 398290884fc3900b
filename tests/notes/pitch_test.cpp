#include "support/command.hpp"

namespace pdfx::test {
namespace {

// The share of the readings within 30 dB of the peak that are within a semitone.
double share_in_tune(const Audio& note, const std::vector<double>& readings, double wanted_hz) {
  std::vector<double> powers;
  const Signal& x = note.channels[0];
  for (std::size_t i = 0; i < readings.size(); ++i) {
    const auto at = [&](double offset) {
      return static_cast<Frames>(std::clamp((0.005 * static_cast<double>(i) + offset) * note.rate_hz, 0.0,
                                            static_cast<double>(x.size())));
    };
    powers.push_back(
        std::inner_product(x.data() + at(-0.01), x.data() + at(0.01), x.data() + at(-0.01), 0.0));
  }
  const double floor = 1e-3 * std::ranges::max(powers);
  double loud = 0;
  double right = 0;
  for (std::size_t i = 0; i < readings.size(); ++i) {
    loud += powers[i] > floor ? 1 : 0;
    right += powers[i] > floor && cents_off(readings[i], wanted_hz) < 100 ? 1 : 0;
  }
  return right / loud;
}

}  // namespace

using PitchCommand = CommandTest;

TEST_F(PitchCommand, WritesARowEvery5MsThroughSilence) {
  Signal x(12000);
  std::ranges::copy(sine(220, 0.5), std::back_inserter(x));
  x.resize(48000);
  Signal opposed = x;
  for (float& sample : opposed) sample = -sample;
  write_audio("in.wav", {x, opposed});
  const std::string csv = succeed("pdfx pitch in.wav").out;
  EXPECT_TRUE(csv.starts_with("time,frequency,confidence\n0.000,0.000,0.000\n0.005,"));
  const std::vector<double> hz = columns_of(csv)["frequency"];
  ASSERT_EQ(hz.size(), 200);
  EXPECT_EQ(hz[40] + hz[160], 0);
  EXPECT_NEAR(hz[100], 220, 0.1);
}

TEST_F(PitchCommand, ItsOutputReplacesTheTracker) {
  write_audio("in.wav", {sine(220, 0.6)});
  write_file("half.csv", "0,220\n0.3,220\n0.305,0\n0.6,0\n");
  succeed(
      "pdfx pitch in.wav -o p.csv && pdfx process in.wav a.wav && pdfx process in.wav b.wav --pitch-file "
      "p.csv");
  EXPECT_TRUE(is_shaped(read_audio("b.wav").channels[0], sine(220, 0.6)));
  EXPECT_LT(error_db(read_audio("b.wav").channels[0], read_audio("a.wav").channels[0], 4800), -60);
  succeed("pdfx process in.wav c.wav --pitch-file half.csv --dc-block-hz 0");
  EXPECT_LT(error_db(std::span<const float>(read_audio("c.wav").channels[0]).last(9600),
                     std::span<const float>(sine(220, 0.6)).last(9600)),
            -100);
}

TEST_F(PitchCommand, HoldsTheInstrumentNotes) {
  SKIP_WITHOUT_RECORDINGS();
  const std::string index = read_file(shared("tones/index.csv"));
  const std::vector<double> pitches =
      columns_of(succeed("cut -d, -f1-5 '" + shared("tones/index.csv") + "'").out)["measured_median_f0_hz"];
  ASSERT_EQ(pitches.size(), 49);
  int held = 0;
  std::size_t line = 0;
  for (const double hz : pitches) {
    line = index.find('\n', line) + 1;
    const std::string path = shared("tones/" + index.substr(line, index.find(',', line) - line));
    held += share_in_tune(read_audio(path), columns_of(succeed("pdfx pitch '" + path + "'").out)["frequency"],
                          hz) >= 0.95
                ? 1
                : 0;
  }
  fmt::print("{} of 49 notes held\n", held);
  EXPECT_GE(held, 48);
}

TEST_F(PitchCommand, AgreesWithTheAnnotationOfASong) {
  SKIP_WITHOUT_RECORDINGS();
  const std::vector<double> hz =
      columns_of(succeed("pdfx pitch '" + shared("phrases/vocadito_1.flac") + "'").out)["frequency"];
  auto truth = columns_of("time,hz\n" + read_file(shared("phrases/vocadito_1.f0.csv")));
  std::array<double, 2> frames{};
  std::array<double, 2> right{};
  for (std::size_t i = 0; i < truth["time"].size(); ++i) {
    const double got = hz[std::min<std::size_t>(std::lround(truth["time"][i] / 0.005), hz.size() - 1)];
    const bool is_voiced = truth["hz"][i] > 0;
    ++frames[is_voiced ? 1 : 0];
    if (is_voiced ? cents_off(got, truth["hz"][i]) < 50 : got == 0) ++right[is_voiced ? 1 : 0];
  }
  fmt::print("{:.1f}% within 50 cents, {:.1f}% false voicing\n", 100 * right[1] / frames[1],
             100 - 100 * right[0] / frames[0]);
  EXPECT_GE(right[1] / frames[1], 0.98);
  EXPECT_GE(right[0] / frames[0], 0.90);
}

TEST_F(PitchCommand, SpeechIsVoicedAndNeverJumpsAnOctave) {
  SKIP_WITHOUT_RECORDINGS();
  for (const std::string name : {"speech-male", "speech-female"}) {
    const std::vector<double> hz =
        columns_of(succeed("pdfx pitch '" + shared("phrases/" + name + ".flac") + "'").out)["frequency"];
    EXPECT_LT(2 * std::ranges::count(hz, 0), std::ssize(hz));
    for (std::size_t i = 1; i < hz.size(); ++i)
      EXPECT_TRUE(hz[i] * hz[i - 1] == 0 || cents_off(hz[i], hz[i - 1]) < 600) << name << " row " << i;
  }
}

TEST_F(PitchCommand, AFadingFundamentalDoesNotJumpAnOctave) {
  SKIP_WITHOUT_RECORDINGS();
  std::vector<double> hz =
      columns_of(succeed("pdfx pitch '" + shared("samples/guitar_F5_loop.wav") + "'").out)["frequency"];
  std::erase(hz, 0);
  ASSERT_GT(hz.size(), 100);
  for (const double reading : hz) ASSERT_LT(cents_off(reading, 698.5), 100);
}

}  // namespace pdfx::test
