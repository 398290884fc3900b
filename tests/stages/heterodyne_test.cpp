#include "support/command.hpp"

namespace pdfx::test {
namespace {

// The closed form for a sine of 0.5 from its trough, with an offset in cycles that takes the time.
Signal bent_sine(double hz, double seconds, const std::function<double(double)>& offset) {
  return sampled([&](double t) { return -0.5 * std::cos(kTwoPi * (hz * t + offset(t))); }, seconds);
}

}  // namespace

TEST(Heterodyne, TrackedSineMatchesTheClosedForm) {
  std::mt19937 random(2);
  std::uniform_real_distribution<double> share(0, 1);
  for (int i = 0; i <= 10; ++i) {
    const double hz = 41 * std::pow(600.0 / 41, i / 10.0);
    const double start = share(random);
    const double d = i % 2 == 0 ? 0.1 : 0.1 + 0.15 * share(random);
    const Signal y = through(fmt::format(R"({{"type": "heterodyne", "d": {}, "dc_block_hz": 0}})", d),
                             bent_sine(hz, 0.8, [&](double) { return start; }));
    EXPECT_LT(error_db(y, bent_sine(hz, 0.8, [&](double t) { return start + saw_offset(hz * t + start, d); }),
                       7200),
              -45)
        << hz << " Hz";
  }
}

TEST(Heterodyne, TextbookFormMatchesTheClosedFormAndItsLevels) {
  const std::map<double, std::vector<double>> levels{
      {0.1, {-0.91, -9.68, -14.01, -17.23, -20.00, -22.59, -25.14, -27.75, -30.52, -33.55}},
      {0.25, {-0.35, -12.04, -19.00, -26.28, -36.18, -300, -45.80, -46.47, -52.68, -300}}};
  for (const auto& row : levels) {
    const double d = row.first;
    const Signal y = through(
        fmt::format(R"({{"type": "heterodyne", "d": {}, "freq": 110, "oversample": 1, "dc_block_hz": 0}})",
                    d),
        sine(110, 1));
    EXPECT_LT(error_db(y, bent_sine(110, 1, [&](double t) { return saw_offset(110 * t, d); }), 4800), -70);
    const Spectrum harmonics = harmonics_of(y, 110, 10);
    for (std::size_t k = 0; k < 10; ++k)
      EXPECT_NEAR(std::max(gain_to_db(2 * std::abs(harmonics[k])), -85.0), std::max(row.second[k], -85.0),
                  0.02)
          << k + 1;
  }
}

TEST(Heterodyne, ModulationsMatchTheirClosedForms) {
  const auto g = [](double t) { return saw_offset(110 * t, 0.1); };
  const std::map<std::string, std::function<double(double)>> cases{
      {R"("amount": 5)", [&](double t) { return 5 * g(t); }},
      {R"("ratio": 1.5)", [&](double t) { return g(1.5 * t); }},
      {R"("phase": 0.25)", [&](double t) { return g(t + 0.25 / 110); }},
      {R"("amount": {"points": [[0, 0], [1, 1]]})", [&](double t) { return t * g(t); }},
      {R"("amount": {"lfo": "sine", "rate_hz": 5, "min": 0, "max": 1})",
       [&](double t) { return (1 + std::sin(kTwoPi * 5 * t)) / 2 * g(t); }},
      {R"("d": {"points": [[0, 0.1], [1, 0.4]]})",
       [&](double t) { return saw_offset(110 * t, 0.1 + 0.3 * t); }},
      {R"("shape": [[0, 0], [0.25, 1.5], [1, 1]])",
       [](double t) {
         return fraction(110 * t) < 0.25 ? 5 * fraction(110 * t) : (1 - fraction(110 * t)) * 5 / 3;
       }},
      {R"("shape": "square", "d": 0.1, "d2": 0.8)", [](double t) {
         const double x = fraction(110 * t);
         return std::min(5 * x, 0.5) + std::clamp((x - 0.5) / 0.6, 0.0, 0.5) - x;
       }}};
  for (const auto& [keys, offset] : cases) {
    const Signal y =
        through(R"({"type": "heterodyne", "freq": 110, "dc_block_hz": 0, )" + keys + "}", sine(110, 1));
    EXPECT_LT(error_db(y, bent_sine(110, 1, offset), 4800), -40) << keys;
  }
}

TEST(Heterodyne, SquareHasNoEvenHarmonics) {
  const Spectrum harmonics =
      harmonics_of(through(R"({"type": "heterodyne", "shape": "square"})", sine(220, 0.8)), 220, 20);
  for (std::size_t k = 2; k <= 20; k += 2)
    EXPECT_LT(gain_to_db(std::abs(harmonics[k - 1] / harmonics[0])), -60) << k;
  EXPECT_GT(gain_to_db(std::abs(harmonics[2] / harmonics[0])), -12);
}

TEST(Heterodyne, ResonantSawIsAWindowedFasterCosine) {
  const Signal y =
      through(R"({"type": "heterodyne", "shape": "resonant_saw", "d": 0.125, "freq": 110, "dc_block_hz": 0})",
              sine(110, 0.5));
  EXPECT_LT(error_db(y,
                     sampled(
                         [](double t) {
                           return 0.5 * ((1 - std::cos(kTwoPi * 440 * t)) * (1 - fraction(110 * t)) - 1);
                         },
                         0.5),
                     4800),
            -50);
}

TEST(Heterodyne, FollowerTracksTheLevel) {
  const std::string stage =
      R"({"type": "heterodyne", "freq": 220, "amount": {"follow": "input", "min": 0, "max": 1, "full_db": -12}})";
  const auto second_db = [&](double peak) {
    return gain_to_db(std::abs(harmonics_of(through(stage, sine(220, 0.5, peak)), 220, 2)[1]) / peak);
  };
  EXPECT_NEAR(second_db(0.5), -9.68, 0.05);
  EXPECT_LT(second_db(0.005), -40);
}

// A click would show as a second difference beyond that of the steady waveform.
TEST(Heterodyne, NotesStartChangeAndEndWithoutClicks) {
  double cycles = 0;
  const Signal x = sampled(
      [&](double t) {
        cycles += (t < 0.5 ? 220 : 293) / kRate;
        return 0.5 * std::clamp((t - 0.2) / 0.02, 0.0, 1.0) * std::clamp((0.8 - t) / 0.02, 0.0, 1.0) *
               std::sin(kTwoPi * cycles);
      },
      1);
  const auto sharpest = [](const Signal& y, std::size_t first, std::size_t end) {
    float most = 0;
    for (std::size_t n = first; n < end; ++n) most = std::max(most, std::abs(y[n + 1] - 2 * y[n] + y[n - 1]));
    return most;
  };
  for (const std::string type : {"heterodyne", "allpass"}) {
    const Signal y = through(R"({"type": ")" + type + R"("})", x);
    EXPECT_LT(sharpest(y, 1, y.size() - 1), 2 * sharpest(y, 29000, 35000)) << type;
  }
}

TEST(Heterodyne, NoiseStaysDry) {
  const Signal x = noise(24000, 0.3F);
  EXPECT_LT(error_db(through(R"({"type": "heterodyne"})", x), x), -100);
}

TEST(Phaseshaper, GivesTheClosedFormWithoutAPitch) {
  const Signal y = through(R"({"type": "phaseshaper", "d": 0.2, "dc_block_hz": 0})", sine(173, 0.5));
  EXPECT_LT(error_db(y, bent_sine(173, 0.5, [](double t) { return saw_offset(173 * t, 0.2); }), 4800), -60);
}

}  // namespace pdfx::test
