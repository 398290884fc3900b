#include <random>

#include "support/chords.hpp"
#include "support/playing.hpp"

namespace pdfx::test {
namespace {

struct Partial {
  double ratio = 1;
  double peak = 0;
  /// In nepers a second.
  double decay = 0;
};

Signal note_of(double key, const std::vector<Partial>& partials, double seconds, double vibrato_semitones = 0,
               double rate_hz = kRate) {
  double cycles = 0;
  return sampled(
      [&](double t) {
        cycles += hz_of(key + vibrato_semitones * std::sin(kTwoPi * 5.5 * t)) / rate_hz;
        double sum = 0;
        for (const auto& [ratio, peak, decay] : partials)
          sum += peak * std::exp(-decay * t) * std::sin(kTwoPi * ratio * cycles + 2 * ratio * ratio);
        return sum * std::min({1.0, t / 0.005, (seconds - t) / 0.005});
      },
      seconds, rate_hz);
}

std::vector<Partial> reed() { return {{1, 0.2}, {2, 0.1}, {3, 0.07}, {4, 0.05}}; }

testing::AssertionResult is_shaped_throughout(const Signal& y, const Signal& x, double from_seconds,
                                              double to_seconds) {
  for (Frames tenth = 0; tenth < std::lround(10 * (to_seconds - from_seconds)); ++tenth) {
    const double at = from_seconds + 0.1 * static_cast<double>(tenth);
    const double change_db = error_db(part_of(y, at, at + 0.1), part_of(x, at, at + 0.1));
    if (change_db < -15)
      return testing::AssertionFailure() << "the change is " << change_db << " dB at " << at << " s";
  }
  return testing::AssertionSuccess();
}

}  // namespace

using Listener = PlayingTest;

TEST_F(Listener, OneNoteIsListedOnceWhateverItDoes) {
  for (const double rate_hz : {22050, 44100, 96000}) {
    for (const double key : {57, 69}) {
      const std::map<std::string, Signal> sounds{
          {"wide vibrato", note_of(key, reed(), 2, 0.8, rate_hz)},
          {"two reeds",
           added(note_of(key, reed(), 2, 0, rate_hz), note_of(key + 0.2, reed(), 2, 0, rate_hz))},
          {"a struck bar",
           note_of(key + 5, {{1, 0.2, 1}, {2.756, 0.1, 3.3}, {5.404, 0.08, 6.7}}, 2, 0, rate_hz)},
          {"a room",
           in_a_room(note_of(key - 12, {{1, 0.1, 0.8}, {2, 0.08, 1}, {3, 0.05, 1.2}, {4, 0.03, 1.4}}, 2, 0,
                             rate_hz),
                     rate_hz)}};
      for (const auto& [name, x] : sounds) {
        write_audio("in.wav", {x}, rate_hz);
        EXPECT_EQ(notes_in("in.wav").size(), 1) << name << " on " << key << " at " << rate_hz;
      }
    }
  }
}

TEST_F(Listener, BeatsAreNoStarts) {
  for (unsigned trial = 0; trial < 8; ++trial) {
    std::mt19937 random(trial);
    const double key = 57 + trial;
    Signal x(3 * static_cast<std::size_t>(kRate));
    for (const double hz : {hz_of(key), hz_of(key + 0.2)}) {
      for (int k = 1; k <= 8; ++k) {
        const double phase = std::uniform_real_distribution(0.0, kTwoPi)(random);
        x = added(x, sampled([&](double t) { return 0.08 / k * std::sin(kTwoPi * k * hz * t + phase); }, 3));
      }
    }
    write_audio("in.wav", {x});
    EXPECT_EQ(notes_in("in.wav").size(), 1) << key;
  }
}

TEST_F(Listener, ANoteIsShapedUntilItHasDiedAway) {
  for (const double key : {45, 57, 76}) {
    const Signal x = note_of(key, {{1, 0.5, 2.3}}, 3);
    EXPECT_TRUE(is_shaped_throughout(through(R"({"type": "heterodyne"})", x), x, 0, 2.9)) << key;
  }
}

TEST_F(Listener, AWhineIsNoNote) {
  write_audio("in.wav", {added(added(music({{2, 3, 57, 0.3, 2}}, 3), sine(hz_of(71.5), 3, 1.3e-4)),
                               noise(144000, 9e-5F))});
  EXPECT_EQ(notes_in("in.wav").size(), 1);
}

TEST_F(Listener, LiveAWeakFundamentalIsShapedThroughout) {
  for (const double key : {38, 50, 62}) {
    const Signal x =
        note_of(key, {{1, 0.008}, {2, 0.1}, {3, 0.05}, {4, 0.04}, {5, 0.05}, {6, 0.025}, {7, 0.012}}, 2);
    write_audio("in.wav", {x});
    EXPECT_TRUE(is_shaped_throughout(processed("in.wav", "--live"), x, 0.15, 1.95)) << key;
    ASSERT_EQ(notes_in("in.wav", "--live").size(), 1) << key;
    EXPECT_NEAR(notes_in("in.wav", "--live").front().key, key, 0.1);
  }
}

TEST_F(Listener, ChannelsAreHeardAsOneAtOneLevel) {
  const Signal x = note_of(69, reed(), 1);
  Signal late(55);
  late.insert(late.end(), x.begin(), x.end() - 55);
  write_audio("mono.wav", {x});
  write_audio("dual.wav", {x, x});
  write_audio("opposite.wav", {x, scaled(x, -1)});
  write_audio("spaced.wav", {x, late});
  const auto velocity = [](const std::string& name) {
    succeed("pdfx process " + name + " out.wav --report r.jsonl");
    return json_number(read_file("r.jsonl"), "velocity");
  };
  EXPECT_EQ(velocity("dual.wav"), velocity("mono.wav"));
  EXPECT_LT(error_db(processed("opposite.wav", "--live"), processed("mono.wav", "--live"), 4800), -60);
  ASSERT_EQ(notes_in("spaced.wav").size(), 1);
  EXPECT_NEAR(notes_in("spaced.wav").front().key, 69, 0.05);
}

TEST_F(Listener, WhatLiesAboveTheRangeHasNoPitch) {
  write_audio("in.wav", {sine(5000, 1)});
  EXPECT_EQ(std::ranges::max(columns_of(succeed("pdfx pitch in.wav").out)["frequency"]), 0);
}

TEST_F(Listener, TheRangeIsJudgedAtEveryMoment) {
  const Signal x = glide({62, 62, 74, 74}, 3);
  const Signal y = through(R"({"type": "heterodyne", "max_freq": 420})", x);
  EXPECT_TRUE(is_shaped_throughout(y, x, 0.1, 1));
  EXPECT_LT(error_db(part_of(y, 2.1, 2.9), part_of(x, 2.1, 2.9)), -80);
}

TEST_F(Listener, LiveSaysWhenMostStayedDry) {
  write_audio("in.wav", {music({{0, 1.5, 52}, {0, 1.5, 56}, {0, 1.5, 59}}, 1.5)});
  EXPECT_PRED2(contains, succeed("pdfx process in.wav out.wav --live").err, "--method oscillator");
}

TEST_F(Listener, AGlideIntoMoreOversamplingLeavesNoClick) {
  const Signal x = glide({86.4, 86.4, 87.8, 87.8}, 3);
  const Signal y = through(R"({"type": "allpass", "d": 0.05, "sections": 4})", x);
  EXPECT_TRUE(is_shaped(y, x));
  // What lies under the note can only be a click.
  const Signal low = through(
      R"({"type": "filter", "bands": [{"type": "lowpass", "freq_hz": 300}, {"type": "lowpass", "freq_hz": 300}, {"type": "lowpass", "freq_hz": 300}, {"type": "highpass", "freq_hz": 100}]})",
      y);
  EXPECT_LT(gain_to_db(peak_of(part_of(low, 0.5, 2.5)) / peak_of(x)), -60);
}

}  // namespace pdfx::test
