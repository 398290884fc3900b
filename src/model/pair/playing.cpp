#include "model/pair/playing.hpp"

#include <algorithm>
#include <numeric>

#include "dsp/biquad.hpp"

namespace pdfx::model {
namespace {

// Moments this much apart are of different kinds.
constexpr double kKindDb = 5;
// Under the loudest moment, from where there is only noise, and from where not even a fuzz brings a note up.
constexpr double kNoiseDb = 50;
constexpr double kSilenceDb = 70;
// A kind that is rarer than this counts for no more.
constexpr double kRarestShare = 0.01;

double loudest_db(std::span<const Playing> moments) {
  return moments.empty() ? 0 : std::ranges::max(moments, {}, &Playing::level_db).level_db;
}

}  // namespace

std::vector<Playing> describe_playing(std::span<const float> dry, double rate_hz, Frames frames) {
  const auto filter = [&](dsp::BandKind kind, double hz) {
    return dsp::BiquadFilter(dsp::Biquad::design({kind, hz}, rate_hz));
  };
  dsp::BiquadFilter rumble = filter(dsp::BandKind::highpass, 25);
  std::array parts{filter(dsp::BandKind::highpass, 2000), filter(dsp::BandKind::highpass, 500),
                   filter(dsp::BandKind::lowpass, 150)};
  std::vector<Playing> moments;
  for (Frames first = 0; first < std::ssize(dry); first += frames) {
    double power = 1e-30;
    std::array<double, 3> powers{};
    for (const float sample : dry.subspan(first, std::min(frames, std::ssize(dry) - first))) {
      const double x = rumble.step(sample);
      power += x * x;
      for (std::size_t i = 0; i < parts.size(); ++i) powers[i] += square(parts[i].step(x));
    }
    moments.push_back({power_to_db(power / static_cast<double>(frames)), power_to_db(powers[0] / power),
                       power_to_db(powers[1] / power), power_to_db(powers[2] / power)});
  }
  return moments;
}

std::vector<double> rarity_of(std::span<const Playing> moments) {
  const double floor_db = loudest_db(moments) - kSilenceDb;
  std::vector<double> rarity;
  for (const Playing& moment : moments) {
    double alike = 0;
    for (const Playing& other : moments)
      alike +=
          std::exp(-(square(other.level_db - moment.level_db) + square(other.bright_db - moment.bright_db)) /
                   (2 * square(kKindDb)));
    rarity.push_back(
        moment.level_db < floor_db ? 1 : 1 / (alike / static_cast<double>(moments.size()) + kRarestShare));
  }
  const double mean = std::accumulate(rarity.begin(), rarity.end(), 0.0) / static_cast<double>(rarity.size());
  for (double& value : rarity) value /= mean;
  return rarity;
}

std::vector<std::string> missing_playing(std::span<const float> dry, double rate_hz) {
  constexpr double kMomentSeconds = 0.05;
  constexpr std::ptrdiff_t kEnoughMoments = 6;
  const std::vector<Playing> moments = describe_playing(dry, rate_hz, std::lround(kMomentSeconds * rate_hz));
  const double top_db = loudest_db(moments);
  std::vector<std::string> missing;
  const auto require = [&](const char* name, auto has) {
    if (std::ranges::count_if(moments, has) < kEnoughMoments) missing.emplace_back(name);
  };
  require("bright",
          [&](const Playing& moment) { return moment.level_db > top_db - 20 && moment.bright_db > -13; });
  require("quiet", [&](const Playing& moment) {
    return moment.level_db < top_db - 28 && moment.level_db > top_db - kNoiseDb;
  });
  require("low", [&](const Playing& moment) { return moment.level_db > top_db - 20 && moment.low_db > -6; });
  require("high",
          [&](const Playing& moment) { return moment.level_db > top_db - 20 && moment.high_db > -3; });
  return missing;
}

}  // namespace pdfx::model
