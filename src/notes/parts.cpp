#include "notes/parts.hpp"

#include <map>

#include "notes/key_numbers.hpp"

namespace pdfx::notes {
namespace {

// A part has to sound beside all the others for this share of the time. Notes that only ring into each other,
// or that the listener made up, do not.
constexpr double kLeastTogetherShare = 0.2;
// A note this far away in time says half as much about where its part lies.
constexpr double kHalfWeightSeconds = 1.5;
constexpr std::size_t kNeighbours = 24;
// Sounding together with a note of a part all the way counts as much against it as lying this far from it.
constexpr double kOverlapSemitones = 12;

double end_of(const PlayedNote& note) { return note.start_seconds + note.length_seconds; }

// Calls `use(sounding, seconds)` for each stretch in which no note starts or ends, with the notes from the
// lowest up.
template <class Use>
void for_each_stretch(std::span<const PlayedNote> notes, const Use& use) {
  std::vector<std::size_t> sounding;
  double now = 0;
  for (std::size_t next = 0; next < notes.size() || !sounding.empty();) {
    double change = next < notes.size() ? notes[next].start_seconds : HUGE_VAL;
    for (const std::size_t i : sounding) change = std::min(change, end_of(notes[i]));
    if (!sounding.empty()) use(sounding, change - now);
    now = change;
    for (; next < notes.size() && notes[next].start_seconds <= now; ++next)
      sounding.insert(
          std::ranges::upper_bound(sounding, notes[next].hz, {}, [&](std::size_t i) { return notes[i].hz; }),
          next);
    std::erase_if(sounding, [&](std::size_t i) { return end_of(notes[i]) <= now; });
  }
}

std::size_t usual_count(std::span<const PlayedNote> notes) {
  std::map<std::size_t, double, std::greater<>> seconds_by_count;
  double all = 0;
  for_each_stretch(notes, [&](const auto& sounding, double seconds) {
    seconds_by_count[sounding.size()] += seconds;
    all += seconds;
  });
  double together = 0;
  for (const auto& [count, seconds] : seconds_by_count) {
    together += seconds;
    if (together >= kLeastTogetherShare * all) return count;
  }
  return 0;
}

// The part whose notes nearby lie nearest, and leave room for it.
std::size_t nearest_part(const PlayedNote& note, std::span<const std::vector<const PlayedNote*>> parts) {
  std::vector<double> costs;
  for (const std::vector<const PlayedNote*>& part : parts) {
    const auto here = static_cast<std::size_t>(
        std::ranges::lower_bound(part, note.start_seconds, {}, &PlayedNote::start_seconds) - part.begin());
    double keys = 0;
    double weights = 1e-300;
    double overlap_seconds = 0;
    for (std::size_t i = here - std::min(here, kNeighbours); i < std::min(here + kNeighbours, part.size());
         ++i) {
      const PlayedNote& other = *part[i];
      if (&other == &note) continue;
      const double gap =
          std::max(other.start_seconds, note.start_seconds) - std::min(end_of(other), end_of(note));
      const double weight = other.length_seconds / (1 + square(std::max(gap, 0.0) / kHalfWeightSeconds));
      keys += weight * key_of_hz(other.hz);
      weights += weight;
      overlap_seconds += std::max(-gap, 0.0);
    }
    costs.push_back(std::abs(keys / weights - key_of_hz(note.hz)) +
                    kOverlapSemitones * overlap_seconds / std::max(note.length_seconds, 1e-3));
  }
  return std::ranges::min_element(costs) - costs.begin();
}

// Where all parts sound, the order of the pitches says which is which. Any other note joins the part that it
// suits, so a part keeps its number while another rests. Nothing if so many never sound together.
std::optional<std::vector<std::size_t>> deal(std::span<const PlayedNote> notes, std::size_t count) {
  std::vector<std::size_t> parts(notes.size());
  std::vector<std::vector<double>> votes(notes.size(), std::vector<double>(count));
  for_each_stretch(notes, [&](const auto& sounding, double seconds) {
    for (std::size_t rank = 0; sounding.size() == count && rank < count; ++rank)
      votes[sounding[rank]][rank] += seconds;
  });
  std::vector<std::vector<const PlayedNote*>> sure(count);
  std::vector<std::size_t> unsure;
  for (std::size_t i = 0; i < notes.size(); ++i) {
    const auto best = std::ranges::max_element(votes[i]);
    parts[i] = best - votes[i].begin();
    *best > notes[i].length_seconds / 2 ? sure[parts[i]].push_back(&notes[i]) : unsure.push_back(i);
  }
  if (std::ranges::any_of(sure, [](const auto& part) { return part.empty(); })) return std::nullopt;
  for (const std::size_t i : unsure) parts[i] = nearest_part(notes[i], sure);
  return parts;
}

}  // namespace

Parts parts_of(std::span<const PlayedNote> notes, std::optional<std::size_t> count) {
  const std::size_t wanted = notes.empty() ? 0 : count.value_or(usual_count(notes));
  for (std::size_t used = wanted; used > 1; --used) {
    if (auto parts = deal(notes, used)) return {count ? wanted : used, std::move(*parts)};
  }
  return {count ? wanted : std::min<std::size_t>(wanted, 1), std::vector<std::size_t>(notes.size())};
}

}  // namespace pdfx::notes
