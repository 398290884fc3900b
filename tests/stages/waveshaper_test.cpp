#include "support/command.hpp"

namespace pdfx::test {

TEST(Waveshaper, CurvesMatchTheirEquations) {
  const std::map<std::string, std::function<double(double)>> curves{
      {R"("curve": "exp")", [](double u) { return std::copysign(1 - std::exp(-6 * std::abs(u)), u); }},
      {R"("curve": "tanh", "drive_db": 20)", [](double u) { return std::tanh(10 * u); }},
      {R"("curve": "tanh", "bias": 0.3)", [](double u) { return std::tanh(u + 0.3) - std::tanh(0.3); }},
      {R"("curve": "tanh", "bias_follow": 0.2, "bias_floor": 2)",
       [](double u) { return std::tanh(u + 0.4) - std::tanh(0.4); }},
      {R"("curve": "tanh", "rectify": true)", [](double u) { return std::tanh(std::abs(u)); }},
      {R"("curve": "hard", "drive_db": 20)", [](double u) { return std::clamp(10 * u, -1.0, 1.0); }},
      {R"("curve": [1, 0.5, 0.25])", [](double u) { return u + u * u + 0.25 * (4 * u * u * u - 3 * u); }}};
  const Signal x = noise(2000, 1);
  for (const auto& [keys, curve] : curves) {
    Signal wanted;
    for (const float u : x) wanted.push_back(static_cast<float>(curve(u)));
    EXPECT_LT(
        error_db(through(R"({"type": "waveshaper", "oversample": 1, "dc_block_hz": 0, )" + keys + "}", x),
                 wanted),
        -100)
        << keys;
  }
}

TEST(Waveshaper, IsAsAccurateWith200HarmonicsAsWith20) {
  for (const std::size_t count : {20, 200}) {
    std::string list;
    Spectrum wanted;
    for (std::size_t k = 1; k <= count; ++k) {
      wanted.emplace_back((k % 2 == 0 ? 0.5 : -0.5) / static_cast<double>(k));
      list += fmt::format("{}{}", k > 1 ? "," : "", std::abs(wanted.back()));
    }
    const Signal y =
        through(R"({"type": "waveshaper", "dc_block_hz": 0, "curve": [)" + list + "]}", sine(83, 0.5, 1));
    EXPECT_LT(harmonic_error_db(harmonics_of(y, 83, count), wanted), -60) << count;
  }
}

TEST(Waveshaper, ModelIsBoundedWhenHotAndSilentInSilence) {
  const std::string stage = R"({"type": "waveshaper", "model": ")" + testdata("v1/sine_model.json") + R"(")";
  EXPECT_TRUE(is_shaped(through(stage + "}", sine(146.8, 0.3, 1)), sine(146.8, 0.3, 1)));
  const float usual = peak_of(through(stage + "}", sine(146.8, 0.3, 1)));
  EXPECT_LT(peak_of(through(stage + R"(, "drive_db": 60})", sine(146.8, 0.3, 1))), 2 * usual);
  EXPECT_EQ(peak_of(through(stage + "}", Signal(4800))), 0);
  const Signal ramp = through(stage + R"(, "oversample": 1, "quadrature": false})",
                              sampled([](double t) { return 0.5 + t; }, 1));
  for (std::size_t n = 1; n < ramp.size(); ++n) ASSERT_NEAR(ramp[n], ramp[n - 1], 2e-3);
}

}  // namespace pdfx::test
