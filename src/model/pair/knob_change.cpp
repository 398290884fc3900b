#include <algorithm>

#include "model/pair/spoilt_take.hpp"
#include "pdfx/analysis/spectrum.hpp"

namespace pdfx::model {
namespace {

constexpr Frames kFrameSize = 1024;
constexpr Frames kHop = kFrameSize / 4;
constexpr std::array<double, 6> kBandTopsHz{150, 400, 1000, 2500, 6000, 1e9};
// Under the take's mean power, from where a frame is mostly the device's noise.
constexpr double kNoiseShare = 0.003;
constexpr double kLeastBandShare = 0.01;
constexpr double kShortestSideSeconds = 0.8;
// The model errs differently on each note, and takes up a slow change. Only a knob shows over all of these.
constexpr std::array kSpansSeconds{0.4, 1.5, 6.0};
// The two sides have to differ by this share of the signal, and of the error that is left in them.
constexpr double kLeastDifference = 0.012;
constexpr double kLeastOverError = 0.5;

// By band: what a linear filter from the model to the wet signal is solved from.
struct BandSums {
  std::array<std::complex<double>, kBandTopsHz.size()> cross{};
  std::array<double, kBandTopsHz.size()> model{};
  double wet = 0;

  [[nodiscard]] std::complex<double> gain(std::size_t band) const {
    return cross[band] / (model[band] + 1e-30);
  }
  [[nodiscard]] double share(std::size_t band) const { return model[band] / (wet + 1e-30); }

  [[nodiscard]] double error_share() const {
    double left = 1;
    for (std::size_t band = 0; band < model.size(); ++band) left -= std::norm(gain(band)) * share(band);
    return left;
  }

  [[nodiscard]] BandSums plus(double weight, const BandSums& part) const {
    BandSums sum = *this;
    for (std::size_t band = 0; band < model.size(); ++band) {
      sum.cross[band] += weight * part.cross[band];
      sum.model[band] += weight * part.model[band];
    }
    sum.wet += weight * part.wet;
    return sum;
  }
};

struct Moment {
  Frames position = 0;
  /// Of all the frames before it.
  BandSums sums;
};

// Loud and quiet frames count alike. Those that the model does not explain at all are left out.
std::vector<Moment> running_sums(const PairTake& take, std::span<const float> model) {
  analysis::SpectrumAnalyser model_analyser(kFrameSize);
  analysis::SpectrumAnalyser wet_analyser(kFrameSize);
  std::vector<Moment> frames;
  double power = 0;
  for (const dsp::Interval& interval : take.all_seen().seen) {
    for (Frames first = interval.first; first + kFrameSize <= interval.end; first += kHop) {
      BandSums& sums = frames.emplace_back(Moment{first + kFrameSize / 2, {}}).sums;
      const auto x = model_analyser.transform(model.subspan(first));
      const auto y = wet_analyser.transform(std::span(take.wet).subspan(first));
      for (std::size_t bin = 0, band = 0; bin < x.size(); ++bin) {
        while (static_cast<double>(bin) * take.rate_hz / kFrameSize > kBandTopsHz[band]) ++band;
        sums.cross[band] += y[bin] * std::conj(x[bin]);
        sums.model[band] += std::norm(x[bin]);
        sums.wet += std::norm(y[bin]);
      }
      power += sums.wet;
    }
  }
  std::vector<Moment> moments;
  BandSums total;
  for (const auto& [position, sums] : frames) {
    if (sums.wet <= kNoiseShare * power / static_cast<double>(frames.size()) || sums.error_share() > 0.5)
      continue;
    moments.push_back({position, total});
    total = total.plus(1 / sums.wet, sums);
  }
  return moments;
}

struct Sides {
  BandSums before;
  BandSums after;

  /// Of the bands that both sides have.
  [[nodiscard]] double share(std::size_t band) const {
    return 2 * before.share(band) * after.share(band) / (before.share(band) + after.share(band) + 1e-30);
  }

  [[nodiscard]] double difference() const {
    double sum = 0;
    for (std::size_t band = 0; band < kBandTopsHz.size(); ++band)
      sum += share(band) * std::norm(after.gain(band) - before.gain(band));
    return sum;
  }

  [[nodiscard]] bool differ() const {
    return difference() >
           std::max(kLeastDifference, kLeastOverError * (before.error_share() + after.error_share()) / 2);
  }
};

}  // namespace

std::optional<KnobChange> find_knob_change(const PairTake& take, std::span<const float> model) {
  const std::vector<Moment> moments = running_sums(take, model);
  const auto hops = [&](double seconds) { return static_cast<Frames>(seconds * take.rate_hz) / kHop; };
  const auto sides_of = [&](Frames i, double seconds) {
    const BandSums& first = moments[std::max<Frames>(i - hops(seconds), 0)].sums;
    const BandSums& last = moments[std::min(i + hops(seconds), std::ssize(moments) - 1)].sums;
    return Sides{moments[i].sums.plus(-1, first), last.plus(-1, moments[i].sums)};
  };
  Frames best = 0;
  double most = 0;
  for (Frames i = hops(kShortestSideSeconds); i + hops(kShortestSideSeconds) < std::ssize(moments); ++i) {
    double difference = 0;
    for (const double seconds : kSpansSeconds) difference += sides_of(i, seconds).difference();
    if (difference > most &&
        std::ranges::all_of(kSpansSeconds, [&](double seconds) { return sides_of(i, seconds).differ(); }))
      std::tie(best, most) = std::pair(i, difference);
  }
  if (best == 0) return std::nullopt;

  // The nearest audio shows the step best, since the model has taken up some of it further off.
  const Sides sides = sides_of(best, kSpansSeconds.front());
  double least_db = std::numeric_limits<double>::infinity();
  double most_db = -least_db;
  for (std::size_t band = 0; band < kBandTopsHz.size(); ++band) {
    if (sides.share(band) * std::norm(sides.before.gain(band)) < kLeastBandShare) continue;
    const double change_db =
        gain_to_db(std::abs(sides.after.gain(band))) - gain_to_db(std::abs(sides.before.gain(band)));
    least_db = std::min(least_db, change_db);
    most_db = std::max(most_db, change_db);
  }
  return KnobChange{static_cast<double>(take.source_of(moments[best].position)) / take.rate_hz,
                    most_db > -least_db ? most_db : least_db,
                    most_db - least_db < 0.6 * std::max(most_db, -least_db)};
}

}  // namespace pdfx::model
