#include <algorithm>

#include "measure/harmonics/spectrum.hpp"
#include "model/pair/spoilt_take.hpp"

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
// On a passage that it has not seen, the model can be off by less than this.
constexpr double kLeastChangeDb = 2;
// The same passage twice leaves no doubt of far less.
constexpr double kLeastExactDifference = 0.003;
constexpr Frames kLeastRepeatGap = 8;

// By band: what a gain from the model to the wet signal is solved from. These are sums of magnitudes, since
// the phase is where the model of a hard clipper errs most, and where a knob shows least.
struct BandSums {
  std::array<double, kBandTopsHz.size()> cross{};
  std::array<double, kBandTopsHz.size()> model{};
  double wet = 0;

  [[nodiscard]] double gain(std::size_t band) const { return cross[band] / (model[band] + 1e-30); }
  [[nodiscard]] double share(std::size_t band) const { return model[band] / (wet + 1e-30); }

  [[nodiscard]] double error_share() const {
    double left = 1;
    for (std::size_t band = 0; band < model.size(); ++band) left -= square(gain(band)) * share(band);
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

class BandMeter {
 public:
  explicit BandMeter(double rate_hz) : rate_hz_(rate_hz) {}

  // Of the frame at the start of each.
  BandSums compare(std::span<const float> model, std::span<const float> wet) {
    const auto x = model_analyser_.transform(model);
    const auto y = wet_analyser_.transform(wet);
    BandSums sums;
    for (std::size_t bin = 0, band = 0; bin < x.size(); ++bin) {
      while (static_cast<double>(bin) * rate_hz_ / kFrameSize > kBandTopsHz[band]) ++band;
      sums.cross[band] += std::sqrt(std::norm(y[bin]) * std::norm(x[bin]));
      sums.model[band] += std::norm(x[bin]);
      sums.wet += std::norm(y[bin]);
    }
    return sums;
  }

 private:
  double rate_hz_;
  measure::SpectrumAnalyser model_analyser_{kFrameSize};
  measure::SpectrumAnalyser wet_analyser_{kFrameSize};
};

// Loud and quiet frames count alike. Those that the model does not explain at all are left out.
std::vector<Moment> running_sums(const PairTake& take, std::span<const float> model) {
  BandMeter meter(take.rate_hz);
  std::vector<Moment> frames;
  double power = 0;
  for (const dsp::Interval& interval : take.seen) {
    for (Frames first = interval.first; first + kFrameSize <= interval.end; first += kHop) {
      frames.push_back(
          {first + kFrameSize / 2, meter.compare(model.subspan(first), std::span(take.wet).subspan(first))});
      power += frames.back().sums.wet;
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
      sum += share(band) * square(after.gain(band) - before.gain(band));
    return sum;
  }

  [[nodiscard]] bool differ() const {
    return difference() >
           std::max(kLeastDifference, kLeastOverError * (before.error_share() + after.error_share()) / 2);
  }
};

// The wet signal's two answers to the passage that the capture signal starts and ends with, as if the first
// were the model of both.
std::optional<Sides> repeated_sides(const PairTake& take) {
  // After the first of its two events, the device has forgotten what came before.
  const auto length = static_cast<Frames>(kCaptureEventSeconds * take.rate_hz);
  const auto sounds = [](float sample) { return std::abs(sample) > 1e-4F; };
  const Frames first = std::ranges::find_if(take.dry, sounds) - take.dry.begin() + length;
  if (first + kLeastRepeatGap * length > std::ssize(take.dry)) return std::nullopt;
  const std::span<const float> passage = std::span(take.dry).subspan(first, length - kFrameSize);
  const auto is_same = [](float a, float b) { return std::abs(a - b) < 1e-4F; };
  const auto again =
      std::search(take.dry.end() - 4 * length, take.dry.end(), passage.begin(), passage.end(), is_same);
  if (again == take.dry.end() || std::ranges::none_of(passage, sounds)) return std::nullopt;
  BandMeter meter(take.rate_hz);
  const std::span<const float> before = std::span(take.wet).subspan(first);
  const std::span<const float> after = std::span(take.wet).subspan(again - take.dry.begin());
  Sides sides;
  for (Frames n = 0; n + kFrameSize <= std::ssize(passage); n += kHop) {
    sides.before = sides.before.plus(1, meter.compare(before.subspan(n), before.subspan(n)));
    sides.after = sides.after.plus(1, meter.compare(before.subspan(n), after.subspan(n)));
  }
  return sides;
}

// By the band that moved furthest.
KnobChange change_between(const Sides& sides, double seconds) {
  double least_db = std::numeric_limits<double>::infinity();
  double most_db = -least_db;
  for (std::size_t band = 0; band < kBandTopsHz.size(); ++band) {
    if (sides.share(band) * square(sides.before.gain(band)) < kLeastBandShare) continue;
    const double change_db = gain_to_db(sides.after.gain(band)) - gain_to_db(sides.before.gain(band));
    least_db = std::min(least_db, change_db);
    most_db = std::max(most_db, change_db);
  }
  if (least_db > most_db) return {seconds, 0, true};
  return {seconds, most_db > -least_db ? most_db : least_db,
          most_db - least_db < 0.6 * std::max(most_db, -least_db)};
}

// The moment at which the wet signal changes most against a model.
struct Turn {
  Frames position = 0;
  double seconds = 0;
  /// Over each of kSpansSeconds.
  std::array<Sides, kSpansSeconds.size()> sides{};
};

std::optional<Turn> find_turn(const PairTake& take, std::span<const float> model) {
  const std::vector<Moment> moments = running_sums(take, model);
  const auto hops = [&](double seconds) { return static_cast<Frames>(seconds * take.rate_hz) / kHop; };
  std::optional<Turn> best;
  double most = 0;
  for (Frames i = hops(kShortestSideSeconds); i + hops(kShortestSideSeconds) < std::ssize(moments); ++i) {
    Turn turn{moments[i].position, static_cast<double>(take.source_of(moments[i].position)) / take.rate_hz};
    std::ranges::transform(kSpansSeconds, turn.sides.begin(), [&](double span) {
      const BandSums& first = moments[std::max<Frames>(i - hops(span), 0)].sums;
      const BandSums& last = moments[std::min(i + hops(span), std::ssize(moments) - 1)].sums;
      return Sides{moments[i].sums.plus(-1, first), last.plus(-1, moments[i].sums)};
    });
    double difference = 0;
    for (const Sides& sides : turn.sides) difference += sides.difference();
    if (difference > most) std::tie(best, most) = std::pair(turn, difference);
  }
  return best;
}

}  // namespace

std::optional<KnobChange> find_knob_change(const PairTake& take, std::span<const float> model,
                                           const StepTest& step_at) {
  const std::optional<Turn> turn = find_turn(take, model);
  if (!turn) return std::nullopt;
  // The device's own answers settle it either way, whatever the model's error.
  if (const std::optional<Sides> ends = repeated_sides(take))
    return ends->difference() > kLeastExactDifference ? std::optional(change_between(*ends, turn->seconds))
                                                      : std::nullopt;

  // The nearest audio shows a change best, since the model has taken up some of it further off. It is one of
  // volume unless a band has moved clearly further than that explains.
  const KnobChange near = change_between(turn->sides.front(), turn->seconds);
  const std::optional<VolumeStep> step = step_at(turn->position);
  if (std::abs(near.change_db) >= (step ? std::abs(step->db) : 0) + kLeastChangeDb &&
      std::ranges::all_of(turn->sides, &Sides::differ))
    return near;
  if (!step) return std::nullopt;
  // A model that knew of the step has taken up none of it, and so places it better.
  return KnobChange{find_turn(take, step->model).value_or(*turn).seconds, step->db, true};
}

}  // namespace pdfx::model
