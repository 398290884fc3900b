#include "chain/render.hpp"
#include "notes/listen/mono_mix.hpp"
#include "support/chords.hpp"
#include "support/command.hpp"

namespace pdfx::test {

class Notes : public CommandTest {
 protected:
  static constexpr std::array kTriadHz{261.63, 329.63, 392.0};

  // What the effect may add to the mud of the input, once it is plain that there is an effect.
  static double added_mud_db(const Signal& x, std::span<const double> notes_hz) {
    const Signal y = through(R"({"type": "heterodyne"})", x);
    EXPECT_GT(error_db(y, x), -6);
    return mud_db(y, notes_hz) - mud_db(x, notes_hz);
  }

  static Signal triad(const std::function<Signal(const Signal&)>& each = std::identity()) {
    Signal sum(72000);
    for (const double hz : kTriadHz) sum = added(sum, each(rich_note(hz, 1.5)));
    return sum;
  }
};

TEST_F(Notes, EveryKindOfStageShapesEachNoteAlone) {
  for (const std::string stages :
       {R"({"type": "allpass"})", R"({"type": "heterodyne", "shape": "square"})",
        R"({"type": "heterodyne", "shape": "resonant_saw", "d": 0.2})",
        R"({"type": "heterodyne", "ratio": 2})",
        R"({"type": "heterodyne", "amount": {"points": [[0, 0], [1.5, 1]]}})",
        R"({"type": "heterodyne", "d": 0.3}, {"type": "allpass", "d": 0.3})",
        R"({"type": "heterodyne", "amount": {"follow": "input", "min": 0, "max": 1, "full_db": -12}})",
        R"({"type": "phaseshaper", "notes": "many"})",
        R"({"type": "waveshaper", "curve": "tanh", "drive_db": 25, "notes": "many"})"}) {
    const Signal y = through(stages, triad());
    EXPECT_LT(mud_db(y, kTriadHz), -30) << stages;
    EXPECT_LT(error_db(y, triad([&](const Signal& note) { return through(stages, note); }), 9600), -12)
        << stages;
  }
  EXPECT_GT(mud_db(through(R"({"type": "waveshaper", "curve": "tanh", "drive_db": 25})", triad()), kTriadHz),
            -20);
}

TEST_F(Notes, PartsSumBackToTheInput) {
  const Signal x = added(triad(), noise(72000, 0.01F));
  EXPECT_LT(error_db(through(R"({"type": "heterodyne", "amount": 0})", x), x), -100);
  const Signal hiss = noise(48000, 0.3F);
  EXPECT_LT(error_db(through(R"({"type": "waveshaper", "notes": "many"})", hiss), hiss), -100);
}

TEST_F(Notes, TakeAllOfAChordOutOfTheRemainder) {
  const Signal x = triad();
  const Signal y = through(R"({"type": "waveshaper", "curve": "hard", "drive_db": -60, "notes": "many"})", x);
  EXPECT_LT(gain_to_db(rms_of(std::span(y).subspan(24000, 24000)) / rms_of(x)), -40);
}

TEST_F(Notes, AreTakenOutInTimeAtEveryRate) {
  for (const double rate_hz : {8000.0, 22050.0, 32000.0, 44100.0, 96000.0, 192000.0}) {
    Signal x(101);
    for (const float sample : added(sine(311, 1, 0.3, rate_hz), sine(3001, 1, 0.3, rate_hz)))
      x.push_back(sample);
    const Signal y =
        through(R"({"type": "waveshaper", "curve": "hard", "drive_db": -60, "notes": "many"})", x, rate_hz);
    EXPECT_LT(gain_to_db(rms_of(std::span(y).subspan(y.size() / 3, y.size() / 3)) / rms_of(x)), -55)
        << rate_hz;
  }
}

// A note is kept at half the rate of the analysis, so its images lie around multiples of that.
TEST_F(Notes, LeaveNoImagesAtAnyRate) {
  for (const double rate_hz : {22050.0, 32000.0, 44100.0, 48000.0, 96000.0}) {
    for (const double hz : {83.0, 311.0, 1244.0}) {
      const Signal x = sine(hz, 1.5, 0.3, rate_hz);
      const Signal y =
          through(R"({"type": "waveshaper", "curve": "hard", "drive_db": 6, "notes": "many"})", x, rate_hz);
      const Spectrum note = harmonics_of(y, hz, 1, rate_hz);
      EXPECT_NEAR(std::abs(note[0]), 0.6, 0.01) << rate_hz;
      const double step_hz = notes::AnalysisClock(rate_hz).rate_hz / 2;
      for (const double image_hz : {step_hz - hz, step_hz + hz, 2 * step_hz - hz}) {
        if (image_hz > rate_hz / 2) continue;
        EXPECT_LT(gain_to_db(std::abs(harmonics_of(y, image_hz, 1, rate_hz)[0]) / 0.3), -80)
            << image_hz << " of " << rate_hz;
      }
    }
  }
}

TEST_F(Notes, FollowAModulatorFileAsTheWholeSignalDoes) {
  write_audio("m.wav", {sine(50, 1, 0.9)});
  const auto sidebands = [](const std::string& notes) {
    return harmonics_of(
        through(R"({"type": "allpass", "modulator": "m.wav", "notes": ")" + notes + "\"}", sine(1000, 2)), 50,
        22);
  };
  const Spectrum whole = sidebands("one");
  const Spectrum split = sidebands("many");
  for (const std::size_t k : {17, 18, 20, 21}) {
    EXPECT_GT(std::abs(whole[k]), 0.02);
    EXPECT_NEAR(std::abs(split[k]), std::abs(whole[k]), 0.002);
  }
}

TEST_F(Notes, ASingleNoteGetsTheWholeSignal) {
  for (const double hz : {55.0, 220.0, 880.0}) {
    const Signal x = rich_note(hz, 1);
    const Signal y = through(R"({"type": "heterodyne"})", x);
    EXPECT_TRUE(is_shaped(y, x));
    EXPECT_EQ(y, through(R"({"type": "heterodyne", "notes": "one"})", x)) << hz;
  }
}

TEST_F(Notes, ThatOnlyTouchAreShapedWhole) {
  for (const double lowest_hz : {110.0, 130.0, 200.0, 400.0}) {
    const Signal line = sampled(
        [&](double t) {
          const double age = std::fmod(t, 0.5);
          const double hz = lowest_hz * std::exp2(fraction(0.37 * std::floor(2 * t)));
          double sum = 0;
          for (int k = 1; k <= 8; ++k) sum += std::sin(kTwoPi * k * hz * age + k) / k;
          return 0.2 * sum * std::min({50 * age, 50 * (0.5 - age), 1.0});
        },
        4);
    const Signal whole = through(R"({"type": "heterodyne", "notes": "one"})", line);
    EXPECT_GT(error_db(whole, line), -15);
    EXPECT_LT(error_db(through(R"({"type": "heterodyne"})", line), whole), -80) << lowest_hz;
  }
}

TEST_F(Notes, ACommonPeriodIsNotTakenForABassNote) {
  for (const double common_hz : {41.0, 56.2, 90.0}) {
    for (const std::vector<double>& multiples :
         std::vector<std::vector<double>>{{4, 5, 6}, {5, 6, 7}, {5, 7, 11}, {5, 7, 9}, {7, 11, 13}}) {
      Signal x(72000);
      std::vector<double> notes_hz;
      for (const double k : multiples) x = added(x, rich_note(notes_hz.emplace_back(k * common_hz), 1.5));
      const Signal y = through(R"({"type": "heterodyne"})", x);
      EXPECT_LT(mud_db(y, notes_hz), -25) << testing::PrintToString(notes_hz);
      EXPECT_GT(error_db(y, x), -10) << testing::PrintToString(notes_hz);
    }
  }
}

// An open string rings faintly an octave under the upper note of a minor third, and the lower note's third
// partial falls where its fifth would be.
TEST_F(Notes, ASympatheticStringDoesNotTakeTheNoteAboveIt) {
  for (const double hz : {220.0, 293.7, 392.0, 523.3}) {
    const std::array notes_hz{hz * 5 / 6, hz};
    const Signal bright = added(rich_note(notes_hz[0], 1.5), sine(3 * notes_hz[0], 1.5, 0.1));
    const Signal third = added(bright, rich_note(hz, 1.5));
    for (const double string_db : {-26.0, -20.0, -14.0}) {
      const Signal x = added(third, sine(hz / 2, 1.5, 0.12 * db_to_gain(string_db)));
      EXPECT_LT(added_mud_db(x, notes_hz), 3) << hz << " " << string_db;
    }
  }
}

TEST_F(Notes, HumIsNotTakenForTheBassOfAnInvertedTriad) {
  for (const double hum_hz : {50.0, 60.0, 100.0, 120.0}) {
    const std::array notes_hz{3 * hum_hz, 4 * hum_hz, 5 * hum_hz};
    for (const double hum_db : {-30.0, -20.0}) {
      Signal x = sine(hum_hz, 1.5, 0.12 * db_to_gain(hum_db));
      for (const double hz : notes_hz) x = added(x, rich_note(hz, 1.5));
      EXPECT_LT(added_mud_db(x, notes_hz), 3) << hum_hz << " " << hum_db;
    }
  }
}

TEST_F(Notes, TheLastNoteOfAChordKeepsItsOwnPitch) {
  for (const double hz : {330.0, 660.0}) {
    Signal early = rich_note(1.5 * hz, 1.5);
    early.resize(120000);
    const Signal y = through(R"({"type": "heterodyne"})", added(rich_note(hz, 2.5), early));
    EXPECT_LT(mud_db({y.begin() + 76800, y.end()}, std::array{hz}), -30) << hz;
    EXPECT_GT(
        error_db(std::span(y).subspan(76800), std::span<const float>(rich_note(hz, 2.5)).subspan(76800)), -10)
        << hz;
  }
}

TEST_F(Notes, TheEffectHoldsFromANoteIntoAChord) {
  const Signal held = rich_note(220, 3);
  Signal late(72000);
  std::ranges::copy(rich_note(277.2, 1.5), std::back_inserter(late));
  const std::string stage = R"({"type": "heterodyne"})";
  const Signal y = through(stage, added(held, late));
  const Signal ideal = added(through(stage, held), through(stage, late));
  for (std::size_t first = 24000; first < 120000; first += 2400) {
    const auto level_db = [&](const Signal& x) {
      return gain_to_db(rms_of(std::span(x).subspan(first, 2400)));
    };
    EXPECT_NEAR(level_db(y), level_db(ideal), 2) << first;
    EXPECT_GT(level_db(added(y, added(held, late), -1)), level_db(ideal) - 10) << first;
  }
}

TEST_F(Notes, TheImageHoldsOnAnyBlocksAndThreads) {
  const dsp::Planar x{triad(), scaled(triad(), -0.25)};
  const chain::Chain chain = chain::chain_from_flags({});
  const dsp::Planar y = render(chain, x, kRate);
  EXPECT_TRUE(is_shaped(y[0], x[0]));
  EXPECT_LT(error_db(y[1], scaled(y[0], -0.25)), -100);
  for (const chain::RenderOptions options : {chain::RenderOptions{1, 333}, {3, 5000}})
    EXPECT_TRUE(render(chain, x, kRate, options) == y);
}

TEST_F(Notes, AreListedReportedAndWarnedOf) {
  write_audio("triad.wav", {triad()});
  auto rows = columns_of(succeed("pdfx pitch triad.wav --notes many --plot notes.png").out);
  std::vector<double> found_hz;
  for (std::size_t i = 0; i < rows["time"].size(); ++i) {
    if (rows["time"][i] == 0.75) found_hz.push_back(rows["frequency"][i]);
  }
  std::ranges::sort(found_hz);
  ASSERT_EQ(found_hz.size(), 3);
  for (std::size_t i = 0; i < 3; ++i) EXPECT_LT(cents_off(found_hz[i], kTriadHz.at(i)), 5);
  EXPECT_EQ(succeed("pdfx process triad.wav out.wav --report r.jsonl").err, "");
  EXPECT_GT(json_number(read_file("r.jsonl"), "chord_share"), 0.8);
  EXPECT_PRED2(contains, succeed("pdfx process triad.wav out.wav --notes one").err, "looks like a chord");
}

}  // namespace pdfx::test
