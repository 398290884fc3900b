#include "chain/render.hpp"

#include "pdfx/error.hpp"
#include "support/command.hpp"

namespace pdfx::test {
namespace {

// Values from all over a parameter's range, the ends too.
stages::Value random_value(const stages::Parameter& parameter, std::mt19937& random) {
  const auto within = [&](const stages::Range& range) {
    const double share = std::array{1e-9, 1e-3, 0.3, 0.5, 0.501, 0.8, 1 - 1e-9}.at(random() % 7);
    return range.is_whole ? std::round(std::lerp(range.min, range.max, share * share * share))
                          : std::lerp(range.min, range.max, share);
  };
  if (parameter.is_switch) return random() % 2 == 0;
  if (parameter.takes_bands)
    return std::vector<dsp::Band>{
        {dsp::BandKind::peak, within({0.1, 192000}), within({0.01, 100}), within({-80, 80})}};
  if (parameter.takes_breakpoints && random() % 3 == 0)
    return std::vector<dsp::Point>{{0.2, within({-100, 100})}, {0.2 + within({0, 0.8}), within({-100, 100})}};
  if (parameter.list && (parameter.names.empty() || random() % 3 == 0))
    return std::vector{within(parameter.list->range), within(parameter.list->range)};
  if (!parameter.number) return std::string(parameter.names.at(random() % parameter.names.size()));
  const double a = within(*parameter.number);
  const double b = within(*parameter.number);
  return std::array<stages::Control, 4>{a, stages::Envelope{{{0, a}, {0.01, b}}},
                                        stages::Lfo{stages::LfoWave::square, 200, a, b},
                                        stages::Follower{a, b}}
      .at(parameter.moves ? random() % 4 : 0);
}

stages::StageSpec random_stage(std::mt19937& random) {
  stages::StageSpec spec;
  spec.type = &stages::stage_types()[random() % stages::stage_types().size()];
  for (const std::string_view key : spec.type->keys) {
    if (key == "model" || key == "pitch_file" || key == "mix_back" || key == "layers" || key == "knobs" ||
        random() % 2 == 0)
      continue;
    spec.given[std::string(key)] = random_value(stages::parameter_named(key), random);
    if (find_conflict(spec)) spec.given.erase(std::string(key));
  }
  return spec;
}

}  // namespace

TEST(Render, DoesNotDependOnBlockSizeOrThreads) {
  const chain::Chain chain = chain::parse_chain(
      R"({"stages": [{"type": "heterodyne", "amount": {"follow": "input", "min": 0, "max": 2}},
      {"type": "allpass", "tracking": "per_channel"}, {"type": "waveshaper", "mix": 0.5, "mix_back": 2}]})");
  dsp::Planar audio{sine(220, 1.2), sine(331, 1.2)};
  std::fill_n(audio[0].begin(), 3000, 0);
  std::fill_n(audio[1].begin(), 9000, 0);
  const dsp::Planar usual = render(chain, audio, kRate);
  EXPECT_TRUE(is_shaped(usual[0], audio[0]));
  for (const chain::RenderOptions options : {chain::RenderOptions{1, 7}, {3, 1000}, {2, 57600}})
    EXPECT_TRUE(render(chain, audio, kRate, options) == usual);
}

TEST(Render, ChannelsShareATrackUnlessToldOtherwise) {
  const dsp::Planar same{sine(220, 0.5), sine(220, 0.5, -0.125)};
  const dsp::Planar shared_track = render(chain::chain_from_flags({}), same, kRate);
  EXPECT_TRUE(is_shaped(shared_track[0], same[0]));
  Signal scaled = shared_track[0];
  for (float& sample : scaled) sample *= -0.25F;
  EXPECT_LT(error_db(shared_track[1], scaled), -100);
  const dsp::Planar apart =
      render(chain::chain_from_flags({{"tracking", "per_channel"}}), {sine(220, 0.5), sine(311, 0.5)}, kRate);
  EXPECT_EQ(error_db(apart[1], through(R"({"type": "heterodyne"})", sine(311, 0.5))), -300);
}

TEST(Render, AnyValidChainGivesFiniteOutputOfTheSameLength) {
  std::mt19937 random(5);
  int rendered = 0;
  for (unsigned round = 0; round < 120; ++round) {
    chain::Chain chain;
    for (std::size_t i = 1 + random() % 2; i > 0; --i) chain.stages.push_back(random_stage(random));
    const std::string text = format_chain(chain);
    const double rate_hz = std::array{8000.0, 22050.0, 48000.0, 384000.0}.at(random() % 4);
    const auto length = std::array<std::size_t, 5>{0, 1, 513, 2000, 2000}.at(random() % 5);
    const float peak = std::array{1e-38F, 0.5F, 0.5F, 3e38F}.at(random() % 4);
    const Signal x = round % 2 == 0 ? noise(length, peak, round)
                                    : sine(300, static_cast<double>(length) / rate_hz, peak, rate_hz);
    try {
      const Signal y = render(chain::parse_chain(text), dsp::Planar{x}, rate_hz).front();
      ASSERT_EQ(y.size(), x.size()) << text;
      ASSERT_TRUE(std::isfinite(peak_of(y))) << text << rate_hz << " Hz, peak " << peak;
      ++rendered;
    } catch (const UsageError& error) {
      ASSERT_PRED2(contains, error.what(), "half the sample rate") << text;
    }
  }
  EXPECT_GT(rendered, 90);
}

}  // namespace pdfx::test
