#include "chain/description/pair_chain.hpp"
#include "dsp/rate/resample.hpp"
#include "model/pair/capture_signal.hpp"
#include "model/pair/pair_network.hpp"
#include "model/pair/pair_search.hpp"
#include "model/pair/playing.hpp"
#include "support/command.hpp"

namespace pdfx::test {

using PairFit = CommandTest;

TEST_F(PairFit, CapturesALateInvertedPedalFromTwoChannels) {
  constexpr double kLowRate = 16000;
  succeed("pdfx synth dry.wav --capture --duration 2.2 --rate 16000");
  const Signal dry = read_audio("dry.wav").channels[0];
  write_audio("both.wav", {dry, dsp::resample(plain_pedal(dry), -200.4, 1, dry.size())}, kLowRate);
  succeed(
      "pdfx fit both.wav --dry both.wav -o m.json --sections 3 --plot m.png && pdfx process --model m.json "
      "--drive-db 6 "
      "--mix 0.5 --print-chain > c.json");
  const std::string model = read_file("m.json");
  EXPECT_NEAR(json_number(model, "latency_ms") * kLowRate / 1000, 200.4, 1);
  EXPECT_PRED2(contains, model, R"("inverted": true)");
  EXPECT_LT(json_number(model, "esr"), 0.01);
  EXPECT_GT(json_number(model, "linear_esr"), 0.05);

  const auto chord = [](double rate_hz) {
    return sampled([](double t) { return 0.1 * (std::sin(700 * t) + std::sin(1900 * t)); }, 0.3, rate_hz);
  };
  const Signal played = through(R"({"type": "waveshaper", "model": "m.json"})", chord(kLowRate), kLowRate);
  EXPECT_LT(error_db(played, plain_pedal(chord(kLowRate)), 800), -15);
  const Signal faster = through(R"({"type": "waveshaper", "model": "m.json"})", chord(kRate));
  EXPECT_LT(error_db(dsp::resample(faster, 0, 3, played.size()), played, 800), -25);
  succeed(
      "pdfx process dry.wav a.wav --model m.json --drive-db 6 --mix 0.5 && pdfx process dry.wav b.wav "
      "--chain c.json && cmp a.wav b.wav");
  expect_refusal("pdfx process dry.wav c.wav --model m.json --method allpass", 2, "--print-chain");
}

TEST_F(PairFit, CapturesAnOctaveFuzz) {
  const auto fuzz = [](Signal x) {
    double low = 0;
    double out = 0;
    for (float& sample : x) {
      low += 0.05 * (sample - low);
      out += 0.5 * (std::tanh(8 * std::abs(sample - low)) - out);
      sample = static_cast<float>(0.5 * out);
    }
    return x;
  };
  succeed(fmt::format("sox '{}' -e float dry.wav remix 1 rate 16000 trim 0 2.5 norm -6",
                      testdata("phrase.flac")));
  const Signal dry = read_audio("dry.wav").channels[0];
  const std::string coupling = R"({"type": "filter", "bands": [{"type": "highpass1", "freq_hz": 30}]})";
  write_audio("wet.wav", {through(coupling, fuzz(dry), 16000)}, 16000);
  EXPECT_FALSE(contains(succeed("pdfx fit wet.wav --dry dry.wav -o m.json --sections 1").err, "volume"));
  EXPECT_LT(json_number(read_file("m.json"), "esr"), 0.02);
  const Signal note = sine(196, 0.5, 0.15, 16000);
  EXPECT_LT(error_db(through(R"({"type": "waveshaper", "model": "m.json"})", note, 16000),
                     through(coupling, fuzz(note), 16000), 1600),
            -17);
}

TEST_F(PairFit, RefusesFilesThatDoNotBelongTogether) {
  write_audio("dry.wav", {model::capture_signal(8000, 2)}, 8000);
  write_audio("noise.wav", {noise(16000, 0.3F)}, 8000);
  write_audio("silence.wav", {Signal(16000)}, 8000);
  expect_refusal("pdfx fit noise.wav --dry dry.wav -o m.json -q", 1, "do not belong together");
  expect_refusal("pdfx fit silence.wav --dry dry.wav -o m.json -q", 1, "silent");
}

TEST_F(PairFit, NoticesTremoloAndIsTheSameOnAnyThreads) {
  const Signal dry = model::capture_signal(8000, 2);
  Signal wet = plain_pedal(dry);
  for (std::size_t n = 0; n < wet.size(); ++n)
    wet[n] *= static_cast<float>(1 + 0.6 * std::sin(0.0033 * static_cast<double>(n)));
  write_audio("dry.wav", {dry}, 8000);
  write_audio("wet.wav", {wet}, 8000);
  const test::Run one = succeed("pdfx fit wet.wav --dry dry.wav -j 1");
  EXPECT_PRED2(contains, one.err, "vary in time");
  EXPECT_TRUE(succeed("pdfx fit wet.wav --dry dry.wav -j 3").out == one.out);
}

TEST_F(PairFit, MoreSectionsMatchGainStagesInSeries) {
  const auto stages = [](const Signal& x) {
    return plain_pedal(scaled(plain_pedal(scaled(plain_pedal(x), 0.5)), 0.5));
  };
  const Signal dry = scaled(model::capture_signal(8000, 3), 0.2);
  write_audio("dry.wav", {dry}, 8000);
  write_audio("wet.wav", {stages(dry)}, 8000);
  succeed(
      "pdfx fit wet.wav --dry dry.wav --sections 1 -o one.json && pdfx fit wet.wav --dry dry.wav -o "
      "many.json");
  EXPECT_EQ(succeed("grep -c waveshaper one.json").out, "1\n");
  EXPECT_LT(json_number(read_file("many.json"), "esr"), 0.5 * json_number(read_file("one.json"), "esr"));
  expect_refusal("pdfx fit wet.wav --sections 3", 2, "--dry");
}

// The bias holds this curve shut until the signal opens it, which a take of loud playing never shows.
TEST(PairSearch, AModelIsLinearUnderTheQuietestPlaying) {
  model::PairCandidate gate{.model = {{{{}, true, 4, 2.5, -2.5, 10, 0.001, 0.001}}, {}, 1, {}, 8000}};
  const Signal dry = sampled([](double t) { return (0.4 - 0.05 * t) * std::sin(900 * t); }, 2, 8000);
  const auto gain_db = [&](double peak) {
    return gain_to_db(
        std::abs(harmonics_of(chain::play_pair(gate.model, sine(143, 0.6, peak, 8000)), 143, 1, 8000)[0]) /
        peak);
  };
  EXPECT_LT(gain_db(0.003), gain_db(0.3) - 15);
  polish(model::PairTake(dry, model::play_at_base_rate(gate.model, dry), 8000, {}).all_seen(), gate, false,
         1);
  EXPECT_NEAR(gain_db(0.003), gain_db(0.3), 2);
  EXPECT_NEAR(gain_db(0.0003), gain_db(0.003), 0.1);
}

TEST(PairTake, TheEndOfALongDecayCountsAsRarePlaying) {
  const Signal dry =
      sampled([](double t) { return db_to_gain(-15 * std::max(t - 4, 0.0)) * std::sin(900 * t); }, 8, 8000);
  const std::vector<double> rarity = model::rarity_of(model::describe_playing(dry, 8000, 1000));
  EXPECT_GT(rarity.back(), 3 * rarity[8]);
}

TEST(PairTake, KeepsAQuietPassageThatTheDeviceMakesLoud) {
  Signal dry = sine(200, 8, 0.5, 8000);
  for (std::size_t n = dry.size() / 2; n < dry.size(); ++n) dry[n] *= 0.002F;
  const auto seconds_kept = [&](const Signal& wet) {
    const model::PairTake take = model::PairTake(dry, wet, 8000, {}).all_seen();
    return take.seconds_in(take.seen);
  };
  EXPECT_NEAR(seconds_kept(dry), 4, 0.9);
  EXPECT_GT(seconds_kept(sine(200, 8, 0.5, 8000)), 7.5);
}

class RealPair : public CommandTest, public testing::WithParamInterface<const char*> {};
INSTANTIATE_TEST_SUITE_P(Slow, RealPair, testing::Values("ht1", "bigmuff", "rangemaster-silicon"));

TEST_P(RealPair, MeetsItsErrorOnTheLast30Percent) {
  SKIP_WITHOUT_RECORDINGS();
  const std::string name = GetParam();
  const Audio dry = read_audio(shared("pairs/" + name + "_dry.flac"));
  const Signal wet = read_audio(shared("pairs/" + name + "_wet.flac")).channels[0];
  const auto cut = std::ssize(wet) * 7 / 10;
  write_audio("dry.wav", {Signal(dry.channels[0].begin(), dry.channels[0].begin() + cut)}, dry.rate_hz);
  write_audio("wet.wav", {Signal(wet.begin(), wet.begin() + cut)}, dry.rate_hz);
  succeed("pdfx fit wet.wav --dry dry.wav -o m.json && pdfx process '" +
          shared("pairs/" + name + "_dry.flac") + "' out.wav --model m.json --encoding float32");
  const double esr = square(db_to_gain(error_db(
      std::span<const float>(read_audio("out.wav").channels[0]).subspan(cut), std::span(wet).subspan(cut))));
  fmt::print("{}: ESR {:.4f}\n", name, esr);
  const std::map<std::string, double> bounds{
      {"ht1", 0.014}, {"bigmuff", 0.012}, {"rangemaster-silicon", 0.008}};
  EXPECT_LE(esr, bounds.at(name));
}

}  // namespace pdfx::test
