#include "notes/given/line_up.hpp"

#include <numeric>
#include <optional>
#include <tuple>

#include "notes/key_numbers.hpp"

namespace pdfx::notes {
namespace {

// What is searched. Each has some room beyond what the manual promises.
constexpr double kLargestOffsetSeconds = 8;
constexpr double kLargestStretch = 1.47;
constexpr int kLargestShift = 25;
// The search starts on the opening of the score, whose end it moves by one bin with each step of the tempo.
constexpr double kOpeningSeconds = 12;
constexpr std::size_t kOpeningNotes = 64;
constexpr double kBinSeconds = 0.04;
constexpr std::size_t kTries = 24;

// Two notes meet if their keys and their starts are this near. One that is quantised or played loosely is
// moved to an attack within the third.
constexpr double kSameKey = 0.7;
constexpr double kMeetSeconds = 0.06;
constexpr double kSnapSeconds = 0.13;
// A note with a slow attack is heard late, and hardly any is heard early. So a score belongs where only this
// share of its notes are heard before it has them.
constexpr double kEarlyShare = 0.25;
// A score is in place if the earliest tenth of its notes ends this near, and nine in ten are within the
// second.
constexpr double kFitSeconds = 0.015;
constexpr double kLooseFitSeconds = 0.045;
// A move has to make so many notes meet, and this share of those that could.
constexpr double kFewestMeetings = 3.5;
constexpr double kLeastMeetingShare = 0.3;
// And it has to be this much better than no move, since music that repeats fits in many places.
constexpr double kLeastGain = 1.15;

struct Onset {
  double seconds = 0;
  double key = 0;
};

struct Move {
  double offset_seconds = 0;
  double stretch = 1;
  int semitones = 0;
  double meetings = 0;

  [[nodiscard]] Onset of(const Onset& onset) const {
    return {offset_seconds + stretch * onset.seconds, onset.key + semitones};
  }
};

std::vector<Onset> onsets_of(std::span<const PlayedNote> notes,
                             std::span<const Expression> expressions = {}) {
  std::vector<Onset> onsets;
  onsets.reserve(notes.size());
  for (std::size_t i = 0; i < notes.size(); ++i) {
    const double bend = i < expressions.size() ? expressions[i].semitones_at(notes[i].length_seconds / 2) : 0;
    onsets.push_back({notes[i].start_seconds, key_of_hz(notes[i].hz) + bend});
  }
  return onsets;
}

std::span<const Onset> between(std::span<const Onset> onsets, double from_seconds, double to_seconds) {
  return {std::ranges::lower_bound(onsets, from_seconds, {}, &Onset::seconds),
          std::ranges::upper_bound(onsets, to_seconds, {}, &Onset::seconds)};
}

// How much later the nearest heard note starts, if one does within `reach_seconds` and `reach_keys`.
std::optional<double> lag_of(const Onset& onset, std::span<const Onset> heard, double reach_seconds,
                             double reach_keys = kSameKey) {
  std::optional<double> lag;
  for (const Onset& other : between(heard, onset.seconds - reach_seconds, onset.seconds + reach_seconds)) {
    const double own = other.seconds - onset.seconds;
    if (std::abs(other.key - onset.key) < reach_keys && std::abs(own) < std::abs(lag.value_or(HUGE_VAL)))
      lag = own;
  }
  return lag;
}

// Each counts for less the further it is off.
double meetings_of(const Move& move, std::span<const Onset> score, std::span<const Onset> heard) {
  double meetings = 0;
  for (const Onset& onset : score)
    meetings += 1 - square(lag_of(move.of(onset), heard, kSnapSeconds).value_or(kSnapSeconds) / kSnapSeconds);
  return meetings;
}

// Every pair of notes votes for the offset and transposition that would join them.
Move best_at(double stretch, std::span<const Onset> opening, std::span<const Onset> heard,
             std::vector<std::uint16_t>& votes) {
  constexpr auto kBins = static_cast<std::size_t>(2 * kLargestOffsetSeconds / kBinSeconds) + 4;
  votes.assign((2 * kLargestShift + 1) * kBins, 0);
  Move best;
  for (const Onset& onset : opening) {
    const double earliest = stretch * onset.seconds - kLargestOffsetSeconds;
    for (const Onset& other : between(heard, earliest, earliest + 2 * kLargestOffsetSeconds)) {
      const auto shift = static_cast<int>(std::lround(other.key - onset.key));
      if (std::abs(shift) > kLargestShift) continue;
      const auto first = static_cast<std::size_t>((other.seconds - earliest) / kBinSeconds);
      for (std::size_t bin = first; bin < first + 3; ++bin) {
        const double count = ++votes[(shift + kLargestShift) * kBins + bin];
        if (count > best.meetings)
          best = {(static_cast<double>(bin) - 0.5) * kBinSeconds - kLargestOffsetSeconds, stretch, shift,
                  count};
      }
    }
  }
  return best;
}

// Adds the weighted least-squares line through the lags within reach.
template <class Weight>
Move corrected(Move move, std::span<const Onset> score, std::span<const Onset> heard, double reach_seconds,
               const Weight& weight_of) {
  double count = 0;
  double times = 0;
  double lags = 0;
  double squares = 0;
  double products = 0;
  for (const Onset& onset : score) {
    const std::optional<double> lag = lag_of(move.of(onset), heard, reach_seconds);
    if (!lag) continue;
    const double weight = weight_of(*lag);
    count += weight;
    times += weight * onset.seconds;
    lags += weight * *lag;
    squares += weight * square(onset.seconds);
    products += weight * onset.seconds * *lag;
  }
  if (count == 0) return move;
  // The 0.1 keeps a few notes close together from setting the tempo.
  const double slope = (products - times * lags / count) / (squares - square(times) / count + 0.1);
  move.stretch += slope;
  move.offset_seconds += (lags - slope * times) / count;
  return move;
}

// Over more and more of the score, so that its tempo is always known well enough to find the next notes.
Move refined(Move move, std::span<const Onset> score, std::span<const Onset> heard) {
  double seconds = kOpeningSeconds / 2;
  for (int rounds_left = 3; rounds_left > 0; seconds *= 2) {
    const std::span<const Onset> part = between(score, -HUGE_VAL, score.front().seconds + seconds);
    if (part.size() == score.size()) --rounds_left;
    move = corrected(move, part, heard, rounds_left > 1 ? kSnapSeconds : kMeetSeconds,
                     [](double) { return 1.0; });
  }
  move.meetings = meetings_of(move, score, heard);
  return move;
}

// Quantile regression, by least squares that are weighted anew each round.
Move at_the_early_notes(Move move, std::span<const Onset> score, std::span<const Onset> heard) {
  constexpr int kRounds = 40;
  constexpr double kSmoothSeconds = 0.0003;
  for (int round = 0; round < kRounds; ++round) {
    move = corrected(move, score, heard, kMeetSeconds, [=](double lag) {
      return (lag > 0 ? kEarlyShare : 1 - kEarlyShare) * kSmoothSeconds /
             std::max(std::abs(lag), kSmoothSeconds);
    });
  }
  return move;
}

Move best_move(std::span<const Onset> score, std::span<const Onset> heard) {
  std::span<const Onset> opening = between(score, -HUGE_VAL, score.front().seconds + kOpeningSeconds);
  opening = opening.first(std::min(opening.size(), kOpeningNotes));
  const double step = kBinSeconds / std::max(opening.back().seconds - opening.front().seconds, 1.0);
  std::vector<Move> tries;
  std::vector<std::uint16_t> votes;
  const auto steps = static_cast<int>(std::log(kLargestStretch) / step);
  for (int i = -steps; i <= steps; ++i) tries.push_back(best_at(std::exp(i * step), opening, heard, votes));
  std::ranges::stable_sort(tries, std::greater(), &Move::meetings);
  tries.resize(std::min(tries.size(), kTries));

  Move best{.meetings = meetings_of({}, score, heard)};
  const Move near = refined({}, score, heard);
  const double needed =
      std::max({kLeastGain * near.meetings, kFewestMeetings,
                kLeastMeetingShare * static_cast<double>(std::min(score.size(), heard.size()))});
  if (near.meetings > std::max(best.meetings, kFewestMeetings)) best = near;
  for (const Move& rough : tries) {
    const Move move = refined(rough, score, heard);
    if (move.meetings > std::max(best.meetings, needed)) best = move;
  }
  return best;
}

// The lag that this share of the notes that are heard stay under.
double lag_at(double share, const Move& move, std::span<const Onset> score, std::span<const Onset> heard) {
  std::vector<double> lags;
  for (const Onset& onset : score) {
    if (const std::optional<double> lag = lag_of(move.of(onset), heard, kSnapSeconds)) lags.push_back(*lag);
  }
  std::ranges::sort(lags);
  return lags.empty() ? 0 : lags[std::lround(share * static_cast<double>(lags.size() - 1))];
}

bool is_in_place(const Move& move, std::span<const Onset> score, std::span<const Onset> heard) {
  return std::abs(lag_at(0.1, move, score, heard)) < kFitSeconds &&
         lag_at(0.9, move, score, heard) < kLooseFitSeconds;
}

double covered_share(const PitchCurve& score, std::span<const PlayedNote> heard) {
  double covered = 0;
  double all = 1e-9;
  std::vector<std::size_t> sounding;
  std::size_t next = 0;
  const std::vector<Onset> onsets = onsets_of(score.notes, score.expressions);
  for (const PlayedNote& note : heard) {
    const double end = note.start_seconds + note.length_seconds;
    for (; next < onsets.size() && onsets[next].seconds < end; ++next) sounding.push_back(next);
    std::erase_if(sounding, [&](std::size_t i) {
      return onsets[i].seconds + score.notes[i].length_seconds < note.start_seconds;
    });
    const auto covers = [&](std::size_t i) {
      const double bend =
          i < score.expressions.size()
              ? score.expressions[i].semitones_at(end - note.length_seconds / 2 - onsets[i].seconds)
              : 0;
      const double semitones = key_of_hz(score.notes[i].hz) - key_of_hz(note.hz);
      const auto is_same = [](double off) { return 12 * std::abs(wrap_cycles(off / 12)) < kSameKey; };
      return onsets[i].seconds < end && (is_same(semitones) || is_same(semitones + bend));
    };
    all += note.length_seconds;
    covered += std::ranges::any_of(sounding, covers) ? note.length_seconds : 0;
  }
  return covered / all;
}

// A keyswitch lies far under all that is played, and makes no sound.
PitchCurve without_keyswitches(const PitchCurve& score, int semitones, std::span<const Onset> heard) {
  constexpr double kHighestKeyswitch = 36;
  const double lowest_key =
      std::min(std::ranges::min(heard, {}, &Onset::key).key - 13 - semitones, kHighestKeyswitch);
  PitchCurve kept{.readings = {}, .bpm = score.bpm};
  for (std::size_t i = 0; i < score.notes.size(); ++i) {
    if (key_of_hz(score.notes[i].hz) < lowest_key) continue;
    kept.notes.push_back(score.notes[i]);
    kept.expressions.push_back(i < score.expressions.size() ? score.expressions[i] : Expression{});
  }
  return kept.notes.empty() ? score : kept;
}

// Within what a MIDI file or a table rounds off.
void mark_those_as_found(PitchCurve& score, std::span<const PlayedNote> heard) {
  constexpr double kRoundingSeconds = 0.002;
  score.expressions.resize(score.notes.size());
  for (std::size_t i = 0; i < score.notes.size(); ++i) {
    const PlayedNote& note = score.notes[i];
    for (auto other = std::ranges::lower_bound(heard, note.start_seconds - kRoundingSeconds, {},
                                               &PlayedNote::start_seconds);
         other != heard.end() && other->start_seconds < note.start_seconds + kRoundingSeconds; ++other) {
      if (std::abs(other->length_seconds - note.length_seconds) < 2 * kRoundingSeconds &&
          std::abs(key_of_hz(other->hz) - key_of_hz(note.hz)) < kSameKey)
        score.expressions[i].is_as_found = true;
    }
  }
}

// A note whose own start was not heard goes with an attack of any pitch, if that is very near.
void apply(const Move& move, bool snaps, std::span<const Onset> heard, LinedUp& out) {
  PitchCurve& score = out.score;
  score.bpm /= move.stretch;
  score.expressions.resize(score.notes.size());
  const std::vector<Onset> onsets = onsets_of(score.notes, score.expressions);
  std::vector<std::pair<PlayedNote, Expression>> moved;
  // No move is known more exactly.
  const auto rounded = [](double seconds) { return std::round(1000 * seconds) / 1000; };
  for (std::size_t i = 0; i < onsets.size(); ++i) {
    const Onset onset = move.of(onsets[i]);
    const std::optional<double> own_lag = lag_of(onset, heard, kSnapSeconds);
    const double lag = own_lag ? *own_lag : lag_of(onset, heard, kMeetSeconds, HUGE_VAL).value_or(0);
    const bool is_snapped = snaps && std::abs(lag) > kFitSeconds;
    out.snapped += is_snapped ? 1 : 0;
    auto& [note, expression] =
        moved.emplace_back(PlayedNote{rounded(onset.seconds + (is_snapped ? lag : 0)),
                                      rounded(score.notes[i].length_seconds * move.stretch),
                                      score.notes[i].hz * std::exp2(move.semitones / 12.0)},
                           std::move(score.expressions[i]));
    for (Bend& bend : expression.bends) bend.seconds *= move.stretch;
  }
  std::ranges::stable_sort(moved, {}, [](const auto& entry) { return entry.first.start_seconds; });
  for (std::size_t i = 0; i < moved.size(); ++i)
    std::tie(score.notes[i], score.expressions[i]) = std::move(moved[i]);
}

}  // namespace

LinedUp line_up(const PitchCurve& score, std::span<const PlayedNote> heard) {
  if (score.notes.empty() || heard.empty()) return {score};
  const std::vector<Onset> written = onsets_of(score.notes, score.expressions);
  const std::vector<Onset> played = onsets_of(heard);
  const Move rough = best_move(written, played);
  LinedUp out{without_keyswitches(score, rough.semitones, played)};
  if (rough.meetings > kLeastGain * meetings_of({}, written, played) || !is_in_place({}, written, played)) {
    // The starts that are heard are less exact than those of a score that was played to the letter.
    const Move exact = at_the_early_notes(rough, written, played);
    const bool is_loose = !is_in_place(exact, written, played);
    const Move& move = is_loose ? rough : exact;
    out = {std::move(out.score), move.offset_seconds, move.stretch, move.semitones};
    apply(move, is_loose, played, out);
  }
  mark_those_as_found(out.score, heard);
  out.covered_share = covered_share(out.score, heard);
  return out;
}

}  // namespace pdfx::notes
