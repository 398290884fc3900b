#include "chain/description/presets.hpp"
#include "support/command.hpp"

namespace pdfx::test {

TEST(Stages, DcBlockerRemovesOnlyWhatIsAdded) {
  const auto late_mean = [](const Signal& y) {
    return std::accumulate(y.end() - 9600, y.end() - 4800, 0.0) / 4800;
  };
  const Signal x = sampled([](double t) { return 0.1 + 0.5 * std::sin(kTwoPi * 200 * t); }, 0.6);
  EXPECT_NEAR(late_mean(through(R"({"type": "waveshaper", "curve": [1, 0.5]})", x)), 0.1, 1e-3);
  EXPECT_NEAR(late_mean(through(R"({"type": "waveshaper", "curve": [1, 0.5], "dc_block_hz": 0})", x)), 0.235,
              1e-3);
}

TEST(Stages, AQuietCurveLeaksNoDrySignal) {
  for (const double hz : {41.0, 90.0, 440.0}) {
    const Signal x = sine(hz, 1.5);
    EXPECT_LT(
        error_db(through(R"({"type": "waveshaper", "curve": "tanh", "drive_db": -40, "gain_db": 40})", x), x,
                 24000),
        -60)
        << hz;
  }
}

TEST(Stages, DcInTheInputDoesNotMuteADrivenStage) {
  const std::string stage = R"({"type": "waveshaper", "curve": "tanh", "drive_db": 40})";
  const auto level_db = [&](float dc) {
    const Signal x = sine(110, 1, 0.02);
    return gain_to_db(std::abs(harmonics_of(through(stage, added(x, Signal(x.size(), dc))), 110, 1)[0]));
  };
  EXPECT_GT(level_db(0), -6);
  for (const float dc : {0.005F, 0.05F, -0.5F}) EXPECT_NEAR(level_db(dc), level_db(0), 0.1) << dc;
}

TEST(Stages, AQuietNoteComesOutAsALoudOneScaled) {
  for (const char* stage : {R"({"type": "heterodyne"})", R"({"type": "allpass"})"}) {
    const Signal loud = through(stage, sine(220, 0.6));
    EXPECT_TRUE(is_shaped(loud, sine(220, 0.6)));
    for (const double level_db : {-40, -100, -140})
      EXPECT_LT(error_db(through(stage, scaled(sine(220, 0.6), db_to_gain(level_db))),
                         scaled(loud, db_to_gain(level_db))),
                -80)
          << level_db;
  }
}

TEST(Stages, NothingSoundsBeforeAnOnset) {
  const auto kick = [](double t) {
    return 0.8 * std::exp(-12 * t) * std::sin(kTwoPi * (110 * t - 75 * t * t));
  };
  const auto chord = [](double t) {
    return 0.2 * (std::sin(1644 * t) + std::sin(2071 * t) + std::sin(2463 * t));
  };
  for (const auto& sound : std::vector<std::function<double(double)>>{kick, chord}) {
    for (const float hiss : {0.0F, 1e-5F}) {
      const Signal x =
          added(sampled([&](double t) { return t < 0.5 ? 0 : sound(t - 0.5); }, 1.2), noise(57600, hiss));
      for (const std::string type : {"heterodyne", "allpass", "phaseshaper"}) {
        const Signal y = through(R"({"type": ")" + type + "\"}", x);
        EXPECT_TRUE(is_shaped(y, x)) << type << hiss;
        EXPECT_LT(gain_to_db(peak_of(std::span(y).first(24000 - 96)) / peak_of(y)), -60) << type << hiss;
      }
    }
  }
}

TEST(Stages, NoPresetMakesAThumpOfAnAttack) {
  // The input itself has -13, -20 and -44 dB at the three lowest.
  for (const auto& [hz, most_db] : std::map<double, double>{
           {82, -5}, {110, -10}, {220, -24}, {330, -30}, {440, -30}, {1760, -30}, {3520, -30}}) {
    const Signal x = sampled(
        [hz = hz](double t) {
          return 0.3 * std::clamp((t - 0.1) / 0.005, 0.0, 1.0) * std::sin(kTwoPi * hz * t + 1);
        },
        0.7);
    double worst_db = -300;
    for (const chain::Preset& preset : chain::presets()) {
      const Signal y = through(std::string(preset.stages_json), x);
      const Signal low =
          through(R"({"type": "filter", "bands": [{"type": "lowpass", "freq_hz": 40, "q": 0.541},
                                                                 {"type": "lowpass", "freq_hz": 40, "q": 1.307}]})",
                  y);
      const double thump_db = gain_to_db(peak_of(std::span(low).first(24000)) / peak_of(y));
      worst_db = std::max(worst_db, thump_db);
      EXPECT_LT(thump_db, most_db) << preset.name << " " << hz;
      EXPECT_GT(error_db(y, x), -20) << preset.name;
    }
    fmt::print("{:.1f} dB at worst, at {} Hz\n", worst_db, hz);
  }
}

TEST(Stages, ANoteThatStartsAtZeroStillDoes) {
  for (const double hz : {55.0, 415.0, 1760.0}) {
    const Signal x =
        sampled([&](double t) { return 0.8 * std::exp(-4 * t) * std::sin(kTwoPi * hz * t); }, 0.5);
    const Signal y = through(R"({"type": "heterodyne"})", x);
    EXPECT_TRUE(is_shaped(y, x));
    EXPECT_LT(std::abs(y.front()), 0.01) << hz;
  }
}

}  // namespace pdfx::test
