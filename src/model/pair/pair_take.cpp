#include "model/pair/pair_take.hpp"

#include <fmt/core.h>

#include "pdfx/dsp/resample.hpp"
#include "pdfx/error.hpp"

namespace pdfx::model {
namespace {

constexpr double kGroupSeconds = 1;
constexpr double kLeadInSeconds = 0.25;
constexpr double kShortestSeconds = 0.5;
constexpr Frames kMostGroups = 30;
// The middle of each group is kept from the fit.
constexpr double kUnseenShare = 0.15;

constexpr Frames kMargin = 64;

dsp::Interval overlap_of(std::span<const float> dry, std::span<const float> wet,
                         const analysis::Alignment& alignment) {
  const auto in_dry = [&](double position) {
    return static_cast<Frames>((position - alignment.latency_frames) / (1 + alignment.drift));
  };
  return {std::max<Frames>(in_dry(0), 0) + kMargin,
          std::min(in_dry(static_cast<double>(wet.size())), std::ssize(dry)) - kMargin};
}

// Equal parts of the overlap, without the silent ones.
std::vector<dsp::Interval> sounding_groups(std::span<const float> dry, const dsp::Interval& overlap,
                                           double rate_hz) {
  const Frames length = overlap.end - overlap.first;
  const Frames count =
      std::max<Frames>(std::lround(static_cast<double>(length) / rate_hz / kGroupSeconds), 3);
  const double floor = 1e-4 * mean_square(dry, std::span(&overlap, 1));
  std::vector<dsp::Interval> groups;
  for (Frames i = 0; i < count; ++i) {
    const dsp::Interval group{overlap.first + length * i / count, overlap.first + length * (i + 1) / count};
    if (mean_square(dry, std::span(&group, 1)) > floor) groups.push_back(group);
  }
  std::vector<dsp::Interval> chosen;
  const Frames kept = std::min(std::ssize(groups), kMostGroups);
  for (Frames i = 0; i < kept; ++i) chosen.push_back(groups[(2 * i + 1) * std::ssize(groups) / (2 * kept)]);
  return chosen;
}

}  // namespace

double mean_square(std::span<const float> x, std::span<const dsp::Interval> intervals) {
  double sum = 0;
  Frames count = 0;
  for (const auto& [first, end] : intervals) {
    for (Frames n = first; n < end; ++n) sum += square(x[n]);
    count += end - first;
  }
  return sum / static_cast<double>(std::max<Frames>(count, 1));
}

PairTake::PairTake(std::span<const float> whole_dry, std::span<const float> whole_wet, double rate,
                   const analysis::Alignment& alignment)
    : rate_hz(rate) {
  const dsp::Interval overlap = overlap_of(whole_dry, whole_wet, alignment);
  if (!has_overlap(whole_dry, whole_wet, rate, alignment)) {
    throw SignalError(fmt::format(
        "the two have less than {} s in common; check that they belong together, and record 10 s or more",
        kShortestSeconds));
  }
  for (const dsp::Interval& group : sounding_groups(whole_dry, overlap, rate_hz)) {
    const Frames taken = cuts.empty() ? 0 : source_of(std::ssize(dry));
    const Frames from = std::max(group.first - static_cast<Frames>(kLeadInSeconds * rate_hz), taken);
    const Frames first = std::ssize(dry) + group.first - from;
    const Frames end = first + group.end - group.first;
    cuts.push_back({{std::ssize(dry), end}, from});
    dry.insert(dry.end(), whole_dry.begin() + from, whole_dry.begin() + group.end);
    const auto at = [&](double share) {
      return first + static_cast<Frames>(share * static_cast<double>(end - first));
    };
    unseen.push_back({at(0.5 - kUnseenShare / 2), at(0.5 + kUnseenShare / 2)});
    if (seen.empty() || seen.back().end != first) seen.push_back({first, first});
    seen.back().end = unseen.back().first;
    seen.push_back({unseen.back().end, end});
  }
  if (cuts.empty())
    throw SignalError("the dry signal is silent where the two overlap; check that they belong together");
  // Filters look a little ahead, and the end of a cut has nothing true after it.
  for (dsp::Interval& interval : seen) interval.end -= kMargin;
  realign(whole_wet, alignment);
}

bool PairTake::has_overlap(std::span<const float> whole_dry, std::span<const float> whole_wet, double rate,
                           const analysis::Alignment& alignment) {
  const dsp::Interval overlap = overlap_of(whole_dry, whole_wet, alignment);
  return static_cast<double>(overlap.end - overlap.first) >= kShortestSeconds * rate;
}

void PairTake::realign(std::span<const float> whole_wet, const analysis::Alignment& alignment) {
  wet.clear();
  for (const Cut& cut : cuts) {
    const std::vector<float> part =
        dsp::resample(whole_wet, alignment.position(static_cast<double>(cut.source)), 1 + alignment.drift,
                      cut.interval.end - cut.interval.first);
    wet.insert(wet.end(), part.begin(), part.end());
  }
}

Frames PairTake::source_of(Frames position) const {
  const auto after =
      std::ranges::upper_bound(cuts, position, {}, [](const Cut& cut) { return cut.interval.first; });
  const Cut& cut = after == cuts.begin() ? cuts.front() : *(after - 1);
  return cut.source + position - cut.interval.first;
}

double PairTake::seconds_in(std::span<const dsp::Interval> intervals) const {
  Frames count = 0;
  for (const auto& [first, end] : intervals) count += end - first;
  return static_cast<double>(count) / rate_hz;
}

double PairTake::esr(std::span<const float> output, std::span<const dsp::Interval> intervals) const {
  std::vector<float> error(wet.size());
  std::ranges::transform(output, wet, error.begin(), std::minus());
  return mean_square(error, intervals) / std::max(mean_square(wet, intervals), 1e-30);
}

}  // namespace pdfx::model
