#include <algorithm>

#include "chain/time/loops.hpp"
#include "notes/pitch_track.hpp"
#include "stages/keys.hpp"
#include "stages/moving_value.hpp"

namespace pdfx::chain {
namespace {

constexpr double kLargestLfoChange = 0.1;
constexpr double kLargestRatioChange = 0.006;
constexpr double kLongestCountedSeconds = 30;

// `rate` moved so that `span` holds whole cycles of it, unless that is too far.
double fitted(double rate, double span, double largest_change) {
  const double whole = std::round(rate * span) / span;
  return std::abs(whole - rate) <= largest_change * rate ? whole : rate;
}

// 0 unless the loop has one pitch throughout.
double pitch_cycles_in(const Source& source, const io::Loop& loop) {
  if (static_cast<double>(loop.length()) > kLongestCountedSeconds * source.rate_hz) return 0;
  const auto margin = static_cast<Frames>(0.3 * source.rate_hz);
  dsp::Planar audio;
  unrolled(source, loop, 0, 2 * margin + loop.length())
      .read(loop.last + 1, 2 * margin + loop.length(), audio);
  const std::vector<notes::TrackPoint> track = notes::track_signal(audio.front(), source.rate_hz);
  const auto first = std::ranges::upper_bound(track, margin, {}, &notes::TrackPoint::position);
  const auto last = std::ranges::upper_bound(track, margin + loop.length(), {}, &notes::TrackPoint::position);
  const auto is_broken = [](const notes::TrackPoint& from, const notes::TrackPoint& to) {
    return from.depth == 0 || to.cycles <= from.cycles;
  };
  if (std::adjacent_find(first - 1, last + 1, is_broken) != last + 1) return 0;
  const auto cycles_at = [&](auto after, Frames position) {
    return track_between(*(after - 1), *after, static_cast<double>(position), source.rate_hz).cycles;
  };
  return std::round(cycles_at(last, margin + loop.length()) - cycles_at(first, margin));
}

}  // namespace

Source unrolled(const Source& source, const io::Loop& loop, Frames before, Frames after) {
  const Frames length = before + loop.last + 1 + after;
  // A short loop is read many times, and going back in a compressed file is slow.
  dsp::Planar kept;
  if (loop.length() <= after) source.read(loop.first, loop.length(), kept);
  const auto read = [=, &source, piece = dsp::Planar(source.channels)](Frames first, Frames count,
                                                                       dsp::Planar& block) mutable {
    block.resize(source.channels);
    for (std::vector<float>& channel : block) channel.clear();
    for (Frames n = first - before, end = std::min(first + count, length) - before, size = 0; n < end;
         n += size) {
      const bool is_repeat = n < 0 || n > loop.last;
      const Frames offset = ((n - loop.first) % loop.length() + loop.length()) % loop.length();
      const bool is_reversed = is_repeat && loop.kind == io::LoopKind::alternating &&
                               (n - offset - loop.first) / loop.length() % 2 != 0;
      size = std::min(n < 0 ? std::min<Frames>(end, 0) - n : end - n,
                      is_repeat ? loop.length() - offset : loop.last + 1 - n);
      const Frames start = is_reversed ? loop.length() - offset - size : offset;
      if (!is_repeat || kept.empty()) source.read(is_repeat ? loop.first + start : n, size, piece);
      for (std::size_t c = 0; c < block.size(); ++c) {
        const std::span<const float> part = is_repeat && !kept.empty()
                                                ? std::span(kept[c]).subspan(start, size)
                                                : std::span<const float>(piece[c]);
        is_reversed ? block[c].insert(block[c].end(), part.rbegin(), part.rend())
                    : block[c].insert(block[c].end(), part.begin(), part.end());
      }
    }
  };
  return {source.rate_hz, source.channels, read, [length] { return length; }};
}

Chain fitted_to_loop(Chain chain, const Source& source, const io::Loop& loop) {
  if (loop.kind == io::LoopKind::alternating) return chain;
  for (stages::StageSpec& spec : chain.stages) {
    stages::for_each_in<stages::Lfo>(spec, [&](stages::Lfo& lfo) {
      lfo.rate_hz =
          fitted(lfo.rate_hz, static_cast<double>(loop.length()) / source.rate_hz, kLargestLfoChange);
    });
    for (auto& [name, value] : spec.given) {
      stages::Control* const control = std::get_if<stages::Control>(&value);
      double* const ratio =
          name == stages::key::kRatio.name && is_tracked(spec) ? std::get_if<double>(control) : nullptr;
      const double cycles = ratio != nullptr && fraction(*ratio) != 0 ? pitch_cycles_in(source, loop) : 0;
      if (cycles > 0) *ratio = fitted(*ratio, cycles, kLargestRatioChange);
    }
  }
  return chain;
}

}  // namespace pdfx::chain
