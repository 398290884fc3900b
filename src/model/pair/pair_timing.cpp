#include "model/pair/pair_timing.hpp"

#include "model/pair/pair_network.hpp"
#include "model/pair/pair_search.hpp"

namespace pdfx::model {
namespace {

constexpr double kMisalignedEsr = 0.33;
constexpr std::size_t kMostDropouts = 3;
// Mending a dropout has to leave no more than this share of the error.
constexpr double kMendedShare = 0.8;
// With less error than this, nothing is swapped.
constexpr double kSoundEsr = 0.03;
constexpr double kSwappedShare = 0.6;

struct RoughFit {
  analysis::Alignment alignment;
  PairModel model;
  double esr = 2;
};

// Drift has to do clearly better than none.
RoughFit best_alignment(std::span<const float> dry, std::span<const float> wet, double rate_hz,
                        std::size_t threads) {
  const std::vector<analysis::Alignment> alignments = analysis::likely_alignments(dry, wet, rate_hz);
  RoughFit best{alignments.front(), {}};
  const auto consider = [&](const analysis::Alignment& alignment) {
    if (!PairTake::has_overlap(dry, wet, rate_hz, alignment)) return;
    const PairCandidate candidate = rough_fit(PairTake(dry, wet, rate_hz, alignment).all_seen(), threads);
    const double esr = candidate.esr * (alignment.drift == 0 ? 1 : 1.1);
    if (esr < 0.97 * best.esr) best = {alignment, candidate.model, esr};
  };
  std::ranges::for_each(alignments, consider);
  // A fuzz pedal's filters can put the peak of the correlation a fraction of a period off.
  const analysis::Alignment found = best.alignment;
  for (const double ms : {-0.3, 0.3, -0.6, 0.6, -1.0, 1.0}) {
    if (best.esr > kMisalignedEsr)
      consider({found.latency_frames + std::round(ms / 1000 * rate_hz), found.drift});
  }
  // They can also hide a drift from it. These turn about the middle.
  const analysis::Alignment level = best.alignment;
  const auto length = static_cast<double>(dry.size());
  for (const double ms : {-0.4, 0.4, -0.9, 0.9}) {
    const double slide = ms / 1000 * rate_hz;
    if (best.esr > kMisalignedEsr && best.esr < kUnrelatedEsr)
      consider({level.latency_frames - slide / 2, level.drift + slide / length});
  }
  return best;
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
  std::vector<Dropout> dropouts;
  while (dropouts.size() < kMostDropouts && !best.model.sections.empty()) {
    const double middle = static_cast<double>(dry.size()) / 2;
    const auto dropout = find_dropout(play_at_base_rate(best.model, {dry.begin(), dry.end()}), wet,
                                      std::llround(best.alignment.position(middle) - middle), rate_hz);
    if (!dropout) break;
    std::vector<float> whole = mended(wet, *dropout);
    const RoughFit after = best_alignment(dry, whole, rate_hz, threads);
    if (after.esr > kMendedShare * best.esr) break;
    best = after;
    wet = std::move(whole);
    dropouts.push_back(*dropout);
  }
  return {best.alignment, best.esr, dropouts};
}

bool looks_swapped(std::span<const float> dry, std::span<const float> wet, double rate_hz,
                   const PairTiming& timing, std::size_t threads) {
  if (timing.esr < kSoundEsr) return false;
  const double pace = 1 + timing.alignment.drift;
  const analysis::Alignment reverse{-timing.alignment.latency_frames / pace, 1 / pace - 1};
  if (!PairTake::has_overlap(wet, dry, rate_hz, reverse)) return false;
  const PairTake take(scaled(wet, kDryRms), scaled(dry, 1 / kDryRms), rate_hz, reverse);
  return rough_fit(take.all_seen(), threads).esr < kSwappedShare * std::min(timing.esr, 1.0);
}

}  // namespace pdfx::model
