#include "support/playing.hpp"

namespace pdfx::test {
namespace {

std::string oscillator(const std::string& keys = "") {
  return R"({"type": "oscillator")" + (keys.empty() ? "" : ", " + keys) + "}";
}

// DAFx-09 eq. 2, for a peak of 1.
Spectrum saw_harmonics(double d) {
  return harmonics_of(
      sampled([&](double t) { return -std::cos(kTwoPi * (10 * t + saw_offset(10 * t, d))); }, 1), 10, 5);
}

double level_db(const Signal& x, double from_seconds, double to_seconds) {
  return gain_to_db(rms_of(part_of(x, from_seconds, to_seconds)));
}

double partial_db(const Signal& x, double hz) { return gain_to_db(std::abs(harmonics_of(x, hz, 1)[0])); }

Signal band(const Signal& x, const std::string& type, double hz) {
  return through(fmt::format(R"({{"type": "filter", "bands": [{0}, {0}, {0}]}})",
                             fmt::format(R"({{"type": "{}", "freq_hz": {}}})", type, hz)),
                 x);
}

}  // namespace

using Oscillator = PlayingTest;

TEST_F(Oscillator, IsTheClosedFormAtTheNotesPitchAndLevel) {
  for (const double rate_hz : {22050, 44100, 96000}) {
    for (const double key : {33, 52, 76}) {
      for (const int transpose : {0, -12, 7}) {
        const Signal x = music({{0, 1, key, key / 300}}, 1, rate_hz);
        const Signal y = through(oscillator(fmt::format(R"("transpose": {})", transpose)), x, rate_hz);
        const Spectrum got = harmonics_of(y, hz_of(key + transpose), 5, rate_hz);
        const double peak = std::numbers::sqrt2 * rms_of(part_of(x, 0.2, 0.8, rate_hz));
        for (std::size_t k = 0; k < got.size(); ++k)
          EXPECT_NEAR(gain_to_db(std::abs(got[k] / saw_harmonics(0.1)[k]) / peak), 0, 0.3)
              << key << " by " << transpose << " at " << rate_hz;
      }
    }
  }
}

TEST_F(Oscillator, HasNoSpurs) {
  for (const double rate_hz : {44100, 48000}) {
    for (const double hz : {41.2, 98.7, 441.3, 1244.5, 2637.0, 4186.0}) {
      for (const int transpose : {0, 12}) {
        const Signal y = through(oscillator(fmt::format(R"("transpose": {})", transpose)),
                                 sine(hz, 2.2, 0.5, rate_hz), rate_hz);
        EXPECT_LT(off_harmonic_db(y, hz * (transpose > 0 ? 2 : 1), rate_hz, 20000, 65536), -100)
            << hz << " by " << transpose << " at " << rate_hz;
      }
    }
  }
  EXPECT_LT(peak_of(through(oscillator(R"("transpose": 48)"), sine(2000, 0.5))), 1e-4);
}

TEST_F(Oscillator, LeavesNothingOfTheInputUnlessItIsMixedIn) {
  const Signal x = added(music({{0.5, 1, 57}}, 1), noise(48000, 0.002F));
  const Signal wet = through(oscillator(), x);
  EXPECT_LT(peak_of(part_of(wet, 0, 0.45)), 1e-5);
  EXPECT_LT(error_db(through(oscillator(R"("mix": 0.25)"), x), added(scaled(x, 0.75), wet, 0.25)), -120);
  EXPECT_LT(
      error_db(through(oscillator(R"("mix": {"over": "key", "points": [[0, 0.25], [200, 0.2501]]})"), x),
               added(scaled(x, 0.75), wet, 0.25)),
      -30);
  write_audio("noise.wav", {noise(48000, 0.3F)});
  EXPECT_PRED2(contains, succeed("pdfx process noise.wav out.wav --method oscillator").err, "silent");
}

TEST_F(Oscillator, PlaysEachNoteOfAChordInItsPlaceLiveToo) {
  const Signal low = music({{0, 1.2, 48}}, 1.2);
  const Signal high = music({{0, 1.2, 63}}, 1.2);
  write_audio("in.wav", {added(low, high, 0.1), added(high, low, 0.1)});
  for (const std::string flags : {"", "--live"}) {
    succeed("pdfx process in.wav out.wav --method oscillator --shape sine --transpose 1 " + flags);
    const std::vector<Signal> y = read_audio("out.wav").channels;
    EXPECT_NEAR(partial_db(y[0], hz_of(49)), gain_to_db(0.208), 1) << flags;
    EXPECT_NEAR(partial_db(y[1], hz_of(64)), gain_to_db(0.208), 1) << flags;
    EXPECT_NEAR(partial_db(y[0], hz_of(49)) - partial_db(y[1], hz_of(49)), 20, 2) << flags;
  }
}

TEST_F(Oscillator, FollowsABend) {
  const Signal y = through(oscillator(R"("shape": "sine", "transpose": 12)"), glide({57, 57, 59, 59}, 3));
  EXPECT_GT(rms_of(y), 0.1);
  for (const auto& [from, key] : {std::pair(0.1, 69), std::pair(2.1, 71)})
    EXPECT_LT(off_harmonic_db(part_of(y, from, from + 0.8), hz_of(key)), -60);
}

TEST_F(Oscillator, HasAnAttackALevelAndARelease) {
  const Signal x = music({{0.1, 0.9, 57, 0.3, 2}}, 0.9);
  write_audio("in.wav", {x});
  const Signal followed = processed("in.wav", "--method oscillator");
  EXPECT_EQ(followed.size(), x.size());
  for (const double at : {0.12, 0.4, 0.7})
    EXPECT_NEAR(level_db(followed, at, at + 0.1), level_db(x, at, at + 0.1), 0.3);
  const Signal held = processed("in.wav", "--level hold --release-ms 1000");
  EXPECT_NEAR(level_db(held, 0.7, 0.8), level_db(x, 0.1, 0.15), 1);
  EXPECT_NEAR(level_db(held, 1, 1.1) - level_db(held, 1.5, 1.6), 30, 0.2);
  EXPECT_LT(off_harmonic_db(part_of(held, 1, 1.4), 220), -35);
  const Signal slow = processed("in.wav", "--level hold --attack-ms 400");
  EXPECT_NEAR(level_db(slow, 0.28, 0.32) - level_db(slow, 0.6, 0.7), -6, 0.7);
}

TEST_F(Oscillator, NotesRingOnUnderLaterOnesAndNoneClicks) {
  const Signal x = music({{0, 0.25, 57}, {0.27, 0.5, 57}, {0.5, 0.75, 62}, {0.75, 1, 66}, {1, 1.25, 71}}, 2);
  const Signal y = through(oscillator(R"("shape": "sine", "release_ms": 4000)"), x);
  const Signal after(y.begin() + 62400, y.end());
  for (const double key : {62, 66, 71}) EXPECT_GT(partial_db(after, hz_of(key)), -40) << key;
  EXPECT_LT(peak_of(band(y, "highpass", 4000)), 1e-3);
}

TEST_F(Oscillator, LayersAddUpAndTakeTheStagesKeys) {
  const Signal x = music({{0, 0.6, 57}}, 0.6);
  const std::string layered = oscillator(
      R"("d": 0.2, "transpose": 7, "gain_db": -2, "layers": [{}, {"transpose": -12, "shape": "square", "gain_db": -3}])");
  const Signal wanted =
      added(through(oscillator(R"("d": 0.2, "transpose": 7, "gain_db": -2)"), x),
            through(oscillator(R"("d": 0.2, "transpose": -12, "shape": "square", "gain_db": -5)"), x));
  EXPECT_LT(error_db(through(layered, x), wanted, 4800), -50);
  write_audio("in.wav", {x});
  succeed("pdfx process --preset cz_pad --print-chain > c.json");
  EXPECT_EQ(processed("in.wav", "--chain c.json"), processed("in.wav", "--preset cz_pad"));
  expect_refusal(R"(pdfx process in.wav x.wav --layers '[{"mix": 0.5}]')", 2, "is not a key of a layer");
  expect_refusal("pdfx process in.wav x.wav --layers '[{}, {}, {}, {}, {}]'", 2, "4");
}

TEST_F(Oscillator, PlaysAScoreWithNoInput) {
  write_file("score.csv", "start,end,pitch,velocity\n0.25,1.25,57,127\n0.25,1.25,61,64\n");
  succeed(
      "pdfx synth out.wav --pitch-file score.csv --shape sine && pdfx synth pad.wav --pitch-file score.csv "
      "--preset cz_pad");
  const Signal y = read_audio("out.wav").channels.at(0);
  EXPECT_LT(peak_of(part_of(y, 0, 0.245)), 1e-3);
  EXPECT_NEAR(partial_db(y, 220), -6, 0.05);
  EXPECT_NEAR(partial_db(y, hz_of(61)), -17.9, 0.05);
  EXPECT_GT(level_db(read_audio("pad.wav").channels.at(0), 1.5, 1.6), -50);
  expect_refusal("pdfx synth x.wav --pitch-file score.csv --preset rasp", 2, "starts with an oscillator");
}

TEST_F(Oscillator, RealNotesKeepTheirLevel) {
  SKIP_WITHOUT_RECORDINGS();
  for (const auto& entry : std::filesystem::directory_iterator(shared("tones"))) {
    if (entry.path().extension() != ".flac") continue;
    const Audio audio = read_audio(entry.path());
    const Signal x(audio.channels[0].begin(),
                   audio.channels[0].begin() + std::min<Frames>(std::ssize(audio.channels[0]), 40000));
    EXPECT_NEAR(gain_to_db(rms_of(through(oscillator(R"("transpose": -12)"), x, audio.rate_hz)) / rms_of(x)),
                0, 2)
        << entry.path();
  }
}

TEST_F(Oscillator, PresetsDoWhatTheySayOnRealPlaying) {
  SKIP_WITHOUT_RECORDINGS();
  const auto change_db = [](const std::string& phrase, const std::string& preset, const std::string& type,
                            double hz) {
    succeed(fmt::format("sox '{}' -e float in.wav remix 1 gain -6 rate 48000 trim 0 4",
                        shared("phrases/" + phrase + ".flac")));
    const Signal x = read_audio("in.wav").channels[0];
    const double db =
        gain_to_db(rms_of(band(processed("in.wav", "--tail off --preset " + preset), type, hz)) /
                   rms_of(band(x, type, hz)));
    fmt::print("{} on {}: {:+.1f} dB through a {} at {} Hz\n", preset, phrase, db, type, hz);
    return db;
  };
  for (const char* phrase : {"di-guitar-arpeggio", "di-guitar-hammer-lead", "di-bass-downtown"}) {
    EXPECT_GT(change_db(phrase, "brighten", "highpass", 2000), 2);
    for (const char* preset : {"cz_lead", "cz_pad", "cz_organ"})
      EXPECT_NEAR(change_db(phrase, preset, "highpass", 20), 0, 6);
  }
  EXPECT_GT(change_db("di-bass-downtown", "cz_bass", "lowpass", 120), -1);
  for (const char* preset : {"octave_down", "sub_bass"})
    EXPECT_GT(change_db("di-bass-downtown", preset, "lowpass", 45), 3);
}

TEST_F(Oscillator, SwellHappensOnEachNote) {
  write_audio("in.wav", {music({{0, 1.2, 57, 0.2, 0, 1}, {1.3, 2.5, 57, 0.2, 0, 1}}, 2.5)});
  const Signal bright = band(processed("in.wav", "--preset swell"), "highpass", 1000);
  for (const double start : {0.0, 1.3})
    EXPECT_GT(level_db(bright, start + 1, start + 1.1) - level_db(bright, start + 0.05, start + 0.15), 10);
}

}  // namespace pdfx::test
