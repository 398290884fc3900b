#include "model/pair/pair_timing.hpp"

#include "model/pair/pair_network.hpp"
#include "model/pair/pair_search.hpp"
#include "model/pair/playing.hpp"

namespace pdfx::model {
namespace {

constexpr double kMisalignedEsr = 0.33;
constexpr std::size_t kMostDropouts = 3;
constexpr int kMendingRounds = 3;
// Mending a dropout has to leave no more than this share of the error.
constexpr double kMendedShare = 0.8;
// With less error than this, nothing is swapped.
constexpr double kSoundEsr = 0.005;
constexpr double kSwappedShare = 0.8;
// How much more uneven than its input the deepest tremolo makes a signal.
constexpr double kBeyondTremolo = 2;

struct RoughFit {
  measure::Alignment alignment;
  PairModel model;
  double esr = 2;
};

// Drift has to do clearly better than none.
RoughFit best_alignment(std::span<const float> dry, std::span<const float> wet, double rate_hz,
                        std::size_t threads) {
  const std::vector<measure::Alignment> alignments = measure::likely_alignments(dry, wet, rate_hz);
  RoughFit best{alignments.front(), {}};
  const auto consider = [&](const measure::Alignment& alignment) {
    if (!PairTake::has_overlap(dry, wet, rate_hz, alignment)) return;
    const PairCandidate candidate = rough_fit(PairTake(dry, wet, rate_hz, alignment).all_seen(), threads);
    const double esr = candidate.esr * (alignment.drift == 0 ? 1 : 1.1);
    if (esr < 0.97 * best.esr) best = {alignment, candidate.model, esr};
  };
  std::ranges::for_each(alignments, consider);
  // A fuzz pedal's filters can put the peak of the correlation a fraction of a period off.
  const measure::Alignment found = best.alignment;
  for (const double ms : {-0.3, 0.3, -0.6, 0.6, -1.0, 1.0}) {
    if (best.esr > kMisalignedEsr)
      consider({found.latency_frames + std::round(ms / 1000 * rate_hz), found.drift});
  }
  // They can also hide a drift from it. These turn about the middle.
  const measure::Alignment level = best.alignment;
  const auto length = static_cast<double>(dry.size());
  for (const double ms : {-0.4, 0.4, -0.9, 0.9}) {
    const double slide = ms / 1000 * rate_hz;
    if (best.esr > kMisalignedEsr && best.esr < kUnrelatedEsr)
      consider({level.latency_frames - slide / 2, level.drift + slide / length});
  }
  return best;
}

// How unevenly the power is spread over time: 1 for a steady sound.
double unevenness(std::span<const float> x, double rate_hz) {
  const std::vector<Playing> moments = describe_playing(x, rate_hz, std::lround(0.05 * rate_hz));
  double sum = 0;
  double squares = 0;
  for (const Playing& moment : moments) {
    sum += square(db_to_gain(moment.level_db));
    squares += square(square(db_to_gain(moment.level_db)));
  }
  return static_cast<double>(moments.size()) * squares / square(sum);
}

std::vector<float> scaled(std::span<const float> x, double gain) {
  std::vector<float> y(x.size());
  std::ranges::transform(x, y.begin(), [&](float sample) { return static_cast<float>(gain * sample); });
  return y;
}

}  // namespace

PairTiming find_timing(std::span<const float> dry, std::vector<float>& wet, double rate_hz,
                       std::size_t threads) {
  RoughFit best = best_alignment(dry, wet, rate_hz, threads);
  const auto dropout_by = [&](const RoughFit& fit) {
    const double middle = static_cast<double>(dry.size()) / 2;
    return find_dropout(play_at_base_rate(fit.model, {dry.begin(), dry.end()}), wet,
                        std::llround(fit.alignment.position(middle) - middle), rate_hz);
  };
  std::vector<Dropout> dropouts;
  while (dropouts.size() < kMostDropouts && !best.model.sections.empty()) {
    // Each mending gives a better model, which places the dropout better.
    RoughFit after = best;
    std::optional<Dropout> dropout;
    for (int round = 0; round < kMendingRounds; ++round) {
      const std::optional<Dropout> guess = dropout_by(after);
      if (!guess) break;
      const RoughFit fit = best_alignment(dry, mended(wet, *guess), rate_hz, threads);
      if (fit.esr >= after.esr) break;
      after = fit;
      dropout = guess;
    }
    if (!dropout || after.esr > kMendedShare * best.esr) break;
    best = after;
    wet = mended(wet, *dropout);
    dropouts.push_back(*dropout);
  }
  return {best.alignment, best.esr, dropouts};
}

bool looks_swapped(std::span<const float> dry, std::span<const float> wet, double rate_hz,
                   const PairTiming& timing, std::size_t threads) {
  // A distortion evens out the level, so the more even signal is the wet one.
  const double expansion = unevenness(wet, rate_hz) / unevenness(dry, rate_hz);
  if (timing.esr < kSoundEsr || expansion <= 1) return false;
  const RoughFit reverse = best_alignment(scaled(wet, kDryRms), scaled(dry, 1 / kDryRms), rate_hz, threads);
  // A rough model does no better on a fuzz than on its reverse.
  return reverse.esr < std::min((expansion > kBeyondTremolo ? 2 : kSwappedShare) * timing.esr,
                                kSwappedShare * kUnrelatedEsr);
}

}  // namespace pdfx::model
