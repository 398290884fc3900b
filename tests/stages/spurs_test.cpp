#include <unistd.h>

#include <bit>
#include <fstream>

#include "chain/description/pair_chain.hpp"
#include "chain/description/presets.hpp"
#include "support/command.hpp"

namespace pdfx::test {

TEST(Stages, DefaultSettingsDoNotAlias) {
  for (const double rate_hz : {44100.0, 48000.0}) {
    const auto aliasing_db = [&](const std::string& stage) {
      return off_harmonic_db(through(stage, sine(1244.5, 1, 1, rate_hz), rate_hz), 1244.5, rate_hz);
    };
    EXPECT_LT(aliasing_db(R"({"type": "heterodyne"})"), -90);
    EXPECT_LT(aliasing_db(R"({"type": "allpass"})"), -90);
    EXPECT_LT(aliasing_db(R"({"type": "phaseshaper"})"), -90);
    EXPECT_LT(aliasing_db(R"({"type": "waveshaper", "curve": "exp"})"), -80);
    for (const std::string shape : {"square", "pulse", "double_sine", "saw_pulse", "resonant_saw",
                                    "resonant_triangle", "resonant_trapezoid"}) {
      EXPECT_LT(aliasing_db(R"({"type": "heterodyne", "freq": 1244.5, "shape": ")" + shape + "\"}"), -85)
          << shape;
    }
  }
  EXPECT_NEAR(off_harmonic_db(through(R"({"type": "heterodyne", "oversample": 1})", sine(1244.5, 1)), 1244.5),
              -55, 1);
  EXPECT_NEAR(off_harmonic_db(through(R"({"type": "allpass", "oversample": 1})", sine(1244.5, 1)), 1244.5),
              -35, 1);
}

class Spurs : public testing::TestWithParam<double> {
 protected:
  // Over every `stride`th semitone from 41 Hz, slightly out of tune, at full scale.
  static void expect_under(const std::string& stage, double top_hz, double bound_db, int stride = 1) {
    const double rate_hz = GetParam();
    double worst_db = -300;
    for (int note = 0; 41.2 * std::exp2(note / 12.0) < top_hz; note += stride) {
      const double hz = 41.2 * std::exp2(note / 12.0) * 1.0007;
      const std::size_t size = std::bit_ceil(std::max<std::size_t>(std::lround(40 * rate_hz / hz), 16384));
      const Signal y =
          through(stage, sine(hz, 1.6 + static_cast<double>(size) / rate_hz, 1, rate_hz), rate_hz);
      const Spectrum harmonics = harmonics_of(y, hz, 3, rate_hz);
      EXPECT_GT(
          gain_to_db(std::hypot(std::abs(harmonics[1]), std::abs(harmonics[2])) / std::abs(harmonics[0])),
          -25)
          << stage << " does nothing at " << hz << " Hz";
      const double spurs_db = off_harmonic_db(y, hz, rate_hz, 20000, size);
      EXPECT_LT(spurs_db, bound_db) << stage << " at " << hz << " Hz";
      worst_db = std::max(worst_db, spurs_db);
    }
    fmt::print("{:.1f} dB at worst, at {} Hz: {}\n", worst_db, rate_hz, stage);
  }
};
INSTANTIATE_TEST_SUITE_P(Rates, Spurs, testing::Values(44100.0, 48000.0, 96000.0));

TEST_P(Spurs, OfTrackedStagesAreUnder100Db) {
  expect_under(R"({"type": "heterodyne"})", 4200, -100);
  expect_under(R"({"type": "allpass"})", 4200, -100);
}

TEST_P(Spurs, OfCurvesAreUnder90Db) {
  for (const std::string keys :
       {R"("curve": "exp")", R"("curve": "hard", "drive_db": 20)", R"("curve": "tanh", "drive_db": 40)"})
    expect_under(R"({"type": "waveshaper", )" + keys + "}", 2700, -90, 2);
  const std::string fuzz = format_chain(chain::preset_chain("fuzz"));
  expect_under(fuzz.substr(fuzz.find('[') + 1, fuzz.rfind(']') - fuzz.find('[') - 1), 2700, -90, 2);
}

// Each curve would mix down what the one before it left just under half the rate.
TEST_P(Spurs, OfClippersInSeriesAreUnder90Db) {
  model::PairModel pedal{
      .sections = {}, .bands = {{dsp::BandKind::highpass, 20}}, .fir = {}, .rate_hz = 48000};
  for (const double drive : {4.0, 80.0, 3.0, 3.0})
    pedal.sections.push_back({.bands = {{dsp::BandKind::highpass1, 100}}, .drive = drive, .bias = 0.3});
  const std::string path = testing::TempDir() + fmt::format("pdfx_clippers_{}_{}.json", getpid(), GetParam());
  std::ofstream(path) << chain::format_pair_model(
      {.model = pedal, .unseen_wet = {}, .unseen_model = {}, .unseen_linear = {}}, "wet", "dry");
  expect_under(R"({"type": "waveshaper", "model": ")" + path + "\"}", 1400, -90, 6);
  std::filesystem::remove(path);
}

TEST_P(Spurs, OfASavedPairModelAreUnder100Db) {
  expect_under(R"({"type": "waveshaper", "model": ")" + testdata("v1/pair_model.json") + "\"}", 1400, -100,
               6);
}

}  // namespace pdfx::test
