#include "model/pair/pair_take.hpp"

#include <fmt/format.h>
#include <numeric>
#include <utility>

#include "dsp/rate/resample.hpp"
#include "model/pair/playing.hpp"
#include "pdfx/error.hpp"

namespace pdfx::model {
namespace {

constexpr double kGroupSeconds = 0.8;
constexpr double kLeadInSeconds = 0.25;
constexpr double kShortestSeconds = 0.5;
constexpr Frames kMostGroups = 40;
constexpr double kUnseenShare = 0.2;

constexpr Frames kMargin = 64;

dsp::Interval overlap_of(std::span<const float> dry, std::span<const float> wet,
                         const measure::Alignment& alignment) {
  const auto in_dry = [&](double position) {
    return static_cast<Frames>((position - alignment.latency_frames) / (1 + alignment.drift));
  };
  return {std::max<Frames>(in_dry(0), 0) + kMargin,
          std::min(in_dry(static_cast<double>(wet.size())), std::ssize(dry)) - kMargin};
}

// Equal parts of the overlap, without the silent ones. With enough gain, the end of a note is still loud.
std::vector<dsp::Interval> sounding_groups(std::span<const float> dry, std::span<const float> wet,
                                           const measure::Alignment& alignment, double rate_hz) {
  const dsp::Interval overlap = overlap_of(dry, wet, alignment);
  const auto wet_power = [&](const dsp::Interval& part) {
    const auto at = [&](Frames n) { return static_cast<Frames>(alignment.position(static_cast<double>(n))); };
    return mean_square(wet, std::array{dsp::Interval{at(part.first), at(part.end)}});
  };
  const double loud = 0.1 * wet_power(overlap);
  const Frames length = overlap.end - overlap.first;
  const Frames count =
      std::max<Frames>(std::lround(static_cast<double>(length) / rate_hz / kGroupSeconds), 5);
  const double floor = 1e-4 * mean_square(dry, std::span(&overlap, 1));
  std::vector<dsp::Interval> groups;
  for (Frames i = 0; i < count; ++i) {
    const dsp::Interval group{overlap.first + length * i / count, overlap.first + length * (i + 1) / count};
    const double power = mean_square(dry, std::span(&group, 1));
    if (power > floor || (power > 1e-3 * floor && wet_power(group) > loud)) groups.push_back(group);
  }
  std::vector<dsp::Interval> chosen;
  const Frames kept = std::min(std::ssize(groups), kMostGroups);
  chosen.reserve(kept);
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
                   const measure::Alignment& alignment)
    : rate_hz(rate) {
  if (!has_overlap(whole_dry, whole_wet, rate, alignment)) {
    throw SignalError(fmt::format(
        "the two have less than {} s in common; check that they belong together, and record 10 s or more",
        kShortestSeconds));
  }
  for (const dsp::Interval& group : sounding_groups(whole_dry, whole_wet, alignment, rate_hz)) {
    const Frames taken = cuts.empty() ? 0 : source_of(std::ssize(dry));
    const Frames from = std::max(group.first - static_cast<Frames>(kLeadInSeconds * rate_hz), taken);
    const Frames first = std::ssize(dry) + group.first - from;
    const Frames end = first + group.end - group.first;
    cuts.push_back({{std::ssize(dry), end}, from});
    dry.insert(dry.end(), whole_dry.begin() + from, whole_dry.begin() + group.end);
    // Filters look a little ahead, and the end of a cut has nothing true after it.
    seen.push_back({first, end - kMargin});
  }
  if (cuts.empty())
    throw SignalError("the dry signal is silent where the two overlap; check that they belong together");
  hold_out_passages();
  realign(whole_wet, alignment);
}

// Other playing is partly like the take and partly not, so two passages are held out: the one least like the
// rest, and the one most like it.
void PairTake::hold_out_passages() {
  if (seen.size() == 1) {
    const Frames cut =
        seen[0].end - static_cast<Frames>(kUnseenShare * static_cast<double>(seen[0].end - seen[0].first));
    unseen = {{cut, std::exchange(seen[0].end, cut)}};
    return;
  }
  const std::vector<double> rarity = rarity_of(describe_playing(dry, rate_hz, kMomentFrames));
  const auto count = std::max<Frames>(std::lround(kUnseenShare / 2 * static_cast<double>(seen.size())), 1);
  const auto rarity_from = [&](Frames group) {
    const auto first = rarity.begin() + seen[group].first / kMomentFrames;
    const auto last = rarity.begin() + seen[group + count - 1].end / kMomentFrames;
    return std::accumulate(first, last, 0.0) / static_cast<double>(std::max<Frames>(last - first, 1));
  };
  for (const double sign : {1, -1}) {
    if (!unseen.empty() && std::ssize(seen) < 3 * count) break;
    Frames best = 0;
    for (Frames group = 1; group + count <= std::ssize(seen); ++group)
      best = sign * rarity_from(group) > sign * rarity_from(best) ? group : best;
    unseen.insert(unseen.end(), seen.begin() + best, seen.begin() + best + count);
    seen.erase(seen.begin() + best, seen.begin() + best + count);
  }
  std::ranges::sort(unseen, {}, &dsp::Interval::first);
}

PairTake PairTake::all_seen() const {
  PairTake take = *this;
  take.seen.insert(take.seen.end(), unseen.begin(), unseen.end());
  std::ranges::sort(take.seen, {}, &dsp::Interval::first);
  return take;
}

PairTake PairTake::inner() const {
  PairTake take = *this;
  take.unseen.clear();
  take.hold_out_passages();
  return take;
}

bool PairTake::has_overlap(std::span<const float> whole_dry, std::span<const float> whole_wet, double rate,
                           const measure::Alignment& alignment) {
  const dsp::Interval overlap = overlap_of(whole_dry, whole_wet, alignment);
  return static_cast<double>(overlap.end - overlap.first) >= kShortestSeconds * rate;
}

void PairTake::realign(std::span<const float> whole_wet, const measure::Alignment& alignment) {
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
