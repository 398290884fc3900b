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

// Each f(x) is written from the manual's table.
TEST(Heterodyne, EveryShapeHasItsWaveform) {
  const auto ring = [](double x, double window) { return (1 - std::cos(kTwoPi * 4 * x)) * window - 1; };
  const auto bent = [](double f) { return -std::cos(kTwoPi * f); };
  const std::map<std::string, std::function<double(double)>> shapes{
      {R"("pulse", "d": 0.2)", [&](double x) { return bent(std::min(x / 0.4, 1.0)); }},
      {R"("double_sine", "d": 0.2)", [&](double x) { return bent(x < 0.3 ? x / 0.3 : (x - 0.3) / 0.7); }},
      {R"("saw_pulse", "d": 0.2)",
       [&](double x) { return bent(x < 0.5 ? x : std::min(0.5 + (x - 0.5) / 0.4, 1.0)); }},
      {R"("resonant_triangle", "d": 0.125)", [&](double x) { return ring(x, 1 - std::abs(2 * x - 1)); }},
      {R"("resonant_trapezoid", "d": 0.125)", [&](double x) { return ring(x, std::min(2 - 2 * x, 1.0)); }},
      {R"("saw", "d": 0.8)", [&](double x) { return bent(x + saw_offset(x, 0.8)); }},
      {R"("pulse", "d": 0.8)", [&](double x) { return bent(std::min((1 - x) / 0.4, 1.0)); }},
      {R"("saw_pulse", "d": 0.8)",
       [&](double x) { return bent(x > 0.5 ? x : std::min(0.5 + (0.5 - x) / 0.4, 1.0)); }},
      {R"("square", "d": 0.9)",
       [&](double x) { return bent(std::min((1 - x) * 5, 0.5) + std::clamp((0.5 - x) * 5, 0.0, 0.5)); }}};
  for (const auto& shape : shapes) {
    const Signal y =
        through(R"({"type": "heterodyne", "freq": 110, "dc_block_hz": 0, "shape": )" + shape.first + "}",
                sine(110, 0.5));
    EXPECT_LT(
        error_db(y, sampled([&](double t) { return 0.5 * shape.second(fraction(110 * t)); }, 0.5), 4800), -50)
        << shape.first;
  }
}

TEST(Heterodyne, EveryLfoAndMovingRateMatchesItsClosedForm) {
  const auto g = [](double cycles) { return saw_offset(cycles, 0.1); };
  const auto lfo = [](const std::string& wave) {
    return R"("freq": 110, "amount": {"rate_hz": 2, "min": 0, "max": 1, "lfo": ")" + wave + "\"}";
  };
  const std::map<std::string, std::function<double(double)>> cases{
      {lfo("triangle"),
       [&](double t) { return (1 - std::abs(2 * fraction(2 * t + 0.25) - 1)) * g(110 * t); }},
      {lfo("saw"), [&](double t) { return fraction(2 * t + 0.5) * g(110 * t); }},
      {lfo("square"), [&](double t) { return fraction(2 * t) < 0.5 ? g(110 * t) : 0; }},
      {R"("freq": {"points": [[0, 100], [1, 140]]})", [&](double t) { return g(100 * t + 20 * t * t); }},
      {R"("freq": 110, "ratio": {"points": [[0, 1], [1, 2]]})",
       [&](double t) { return g(110 * (t + t * t / 2)); }}};
  for (const auto& [keys, offset] : cases) {
    const Signal y = through(R"({"type": "heterodyne", "dc_block_hz": 0, )" + keys + "}", sine(110, 1));
    // Between the jumps of the saw and the square.
    for (const std::size_t first : {13000, 25000}) {
      EXPECT_LT(error_db(std::span(y).subspan(first, 10000),
                         std::span<const float>(bent_sine(110, 1, offset)).subspan(first, 10000)),
                -40)
          << keys;
    }
  }
}

// Unlocked, the modulator has the pitch but some other phase.
TEST(Heterodyne, FreeRunKeepsThePitchAndIgnoresThePhase) {
  std::vector<double> lags;
  for (const double start : {0.0, 0.3}) {
    const Signal y = through(R"({"type": "heterodyne", "free_run": true, "dc_block_hz": 0})",
                             bent_sine(200, 0.5, [&](double) { return start; }));
    std::map<double, double> lag_by_error;
    for (int step = 0; step < 100; ++step) {
      const double lag = step / 100.0;
      lag_by_error[error_db(
          y, bent_sine(200, 0.5, [&](double t) { return start + saw_offset(200 * t + lag, 0.1); }), 9600)] =
          lag;
    }
    EXPECT_LT(lag_by_error.begin()->first, -20);
    lags.push_back(lag_by_error.begin()->second);
  }
  EXPECT_NEAR(wrap_cycles(lags[0] - lags[1]), 0, 0.1);
}

TEST(Heterodyne, PitchLimitsLeaveOtherNotesDry) {
  const auto change_db = [](const std::string& keys, double hz) {
    return error_db(through(R"({"type": "heterodyne", )" + keys + "}", sine(hz, 0.6)), sine(hz, 0.6), 4800);
  };
  EXPECT_LT(change_db(R"("min_freq": 300)", 200), -100);
  EXPECT_GT(change_db(R"("min_freq": 300)", 400), -3);
  // A note over the ceiling is not taken for one an octave down.
  EXPECT_LT(change_db(R"("min_freq": 150, "max_freq": 300, "notes": "one")", 400), -100);
}

}  // namespace pdfx::test
