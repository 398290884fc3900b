#include "chain/time/loops.hpp"

#include <algorithm>
#include <utility>

#include "dsp/fir_design.hpp"
#include "io/audio/spool.hpp"

namespace pdfx::chain {
namespace {

// All in seconds. The analysis looks less far than the first, and what follows a loop's end changes the
// render before it by less far than the second.
constexpr double kContextSeconds = 1.5;
constexpr double kEdgeSeconds = 0.6;
constexpr double kFadeSeconds = 0.05;
// For sides that already agree, and the least that a loop needs in front of it.
constexpr double kShortFadeSeconds = 0.003;
constexpr double kAgreement = 1e-2;
constexpr Frames kTurnFrames = 24;

// From 0 to 1 over `count` steps, without reaching either.
double fade_in(Frames step, Frames count) {
  return dsp::hann(0.5 * static_cast<double>(step + 1) / static_cast<double>(count + 1));
}

// The whole render waits in a spool, where each loop is mended in turn.
class LoopFolder {
 public:
  LoopFolder(const Chain& chain, const Timeline& timeline, const Job& job)
      : chain_(chain),
        timeline_(timeline),
        job_(job),
        channels_(static_cast<Frames>(job.source.channels)),
        length_(job.source.length()),
        spool_(io::File::temporary("the temporary file"), job.source.channels, true) {}

  std::optional<PitchSummary> run() {
    std::optional<PitchSummary> summary;
    // A first loop that ends with the file gives all of it.
    if (timeline_.loops.front().last + 1 < length_) {
      const Job whole{job_.source, {}, [&](std::span<const double> samples) { spool_.append(samples); }};
      summary = render(chain_, stream_of(timeline_, whole), job_.options);
    }
    for (const io::Loop& loop : timeline_.loops) {
      const std::optional<PitchSummary> own = render_with_repeats(loop);
      if (!summary) summary = own;
      if (loop.kind == io::LoopKind::alternating) {
        level_turn(loop.last, -1, loop);
        level_turn(loop.first, 1, loop);
      } else {
        fold_seam(loop);
      }
      mended_end_ = loop.last + 1;
    }
    spool_.replay(job_.write);
    return summary;
  }

 private:
  [[nodiscard]] Frames frames_in(double seconds) const { return std::lround(seconds * job_.source.rate_hz); }

  // The way into the loop's end becomes what a sampler would make of it, with the loop going on. A loop that
  // starts with the file also gets repeats in front.
  std::optional<PitchSummary> render_with_repeats(const io::Loop& loop) {
    const Frames context = frames_in(kContextSeconds);
    const bool has_lead = mended_end_ > 0 || loop.first >= frames_in(kShortFadeSeconds);
    const Frames before = has_lead ? 0 : (context / loop.length() / 2 + 1) * loop.length();
    const Frames fade = frames_in(kFadeSeconds);
    const Frames first =
        spool_.frames() > 0 && has_lead ? std::max(loop.last + 1 - frames_in(kEdgeSeconds), mended_end_) : 0;
    const Frames faded = first > 0 ? std::min(fade, (loop.last + 1 - first) / 2) : 0;
    lead_.clear();
    Frames position = -before;
    const auto take = [&](std::span<const double> samples) {
      const Frames start = std::exchange(position, position + std::ssize(samples) / channels_);
      const auto part = [&](Frames from, Frames to) {
        from = std::clamp(from, start, position);
        return samples.subspan((from - start) * channels_,
                               (std::clamp(to, from, position) - from) * channels_);
      };
      std::ranges::copy(part(-fade, 0), std::back_inserter(lead_));
      for (Frames n = std::max(start, first); n < std::min(position, first + faded); ++n) {
        const std::span<double> frame = spool_.read(n, 1);
        for (Frames c = 0; c < channels_; ++c)
          frame[c] = std::lerp(frame[c], part(n, n + 1)[c], fade_in(n - first, faded));
        spool_.write(n, frame);
      }
      if (const std::span<const double> rest = part(first + faded, loop.last + 1); !rest.empty())
        spool_.write(std::max(start, first + faded), rest);
    };
    const Source repeats = unrolled(job_.source, loop, before, context);
    std::optional<PitchSummary> summary =
        render(chain_, stream_of(timeline_, {repeats, {}, take}, before), job_.options);
    if (summary && summary->notes) keep_notes_in(*summary->notes, summary->expressions, before);
    return summary;
  }

  // Those of the file, without the repeats around it.
  void keep_notes_in(std::vector<notes::PlayedNote>& notes, std::vector<notes::Expression>& expressions,
                     Frames before) const {
    const double rate_hz = job_.source.rate_hz;
    for (notes::PlayedNote& note : notes) {
      const double start = note.start_seconds - static_cast<double>(before) / rate_hz;
      note.start_seconds = std::max(start, 0.0);
      note.length_seconds =
          std::min(start + note.length_seconds, static_cast<double>(length_) / rate_hz) - note.start_seconds;
    }
    std::size_t next = 0;
    std::erase_if(expressions,
                  [&](const notes::Expression& /*own*/) { return notes[next++].length_seconds <= 0; });
    std::erase_if(notes, [](const notes::PlayedNote& note) { return note.length_seconds <= 0; });
  }

  // One channel of the render, which starts with the repeats in front if there are any.
  std::vector<double> wet(Frames first, Frames count, Frames channel) {
    std::vector<double> samples;
    for (; first < 0 && count > 0; ++first, --count)
      samples.push_back(lead_[std::ssize(lead_) + first * channels_ + channel]);
    const std::span<const double> frames = spool_.read(std::max<Frames>(first, 0), count);
    for (Frames n = 0; n < count; ++n) samples.push_back(frames[n * channels_ + channel]);
    return samples;
  }

  void set_wet(Frames first, std::span<const double> samples, Frames channel) {
    const std::span<double> frames = spool_.read(first, std::ssize(samples));
    for (Frames n = 0; n < std::ssize(samples); ++n) frames[n * channels_ + channel] = samples[n];
    spool_.write(first, frames);
  }

  // How much of the dry signal the render holds.
  static double dry_gain(std::span<const double> wet, std::span<const float> dry) {
    double along = 0;
    double power = 1e-300;
    for (std::size_t n = 0; n < wet.size(); ++n) {
      along += wet[n] * dry[n];
      power += square(dry[n]);
    }
    return along / power;
  }

  // What the chain added is crossfaded, towards the loop's end, into what it added just before the loop's
  // start; and back again in any release. The dry part is untouched.
  void fold_seam(const io::Loop& loop) {
    const Frames end = loop.last + 1;
    const Frames lead = std::ssize(lead_) / channels_;
    const Frames before =
        std::min({frames_in(kFadeSeconds), loop.length() / 2, loop.first + lead, end - mended_end_});
    const Frames after = std::min({frames_in(kFadeSeconds), loop.length() / 2, length_ - end});
    dsp::Planar dry_at_start;
    dsp::Planar dry_at_end;
    unrolled(job_.source, loop, before, 0).read(loop.first, before + after, dry_at_start);
    job_.source.read(end - before, before + after, dry_at_end);
    for (Frames c = 0; c < channels_; ++c) {
      std::vector<double> samples = wet(end - before, before + after, c);
      std::vector<double> change = wet(loop.first - before, before + after, c);
      const double gain = dry_gain(std::span(samples).first(before), dry_at_end[c]);
      double mismatch = 0;
      for (Frames n = 0; n < before + after; ++n) {
        change[n] += gain * (dry_at_end[c][n] - dry_at_start[c][n]) - samples[n];
        if (n < before) mismatch += square(change[n]) - kAgreement * square(samples[n]);
      }
      const Frames fade = mismatch < 0 ? std::min(before, frames_in(kShortFadeSeconds)) : before;
      for (Frames n = before - fade; n < before + after; ++n)
        samples[n] +=
            change[n] * (n < before ? fade_in(n + fade - before, fade - 1) : 1 - fade_in(n - before, after));
      set_wet(end - before, samples, c);
    }
  }

  // An alternating loop turns round at each end, so any slope that the chain added there would become a
  // corner.
  void level_turn(Frames turn, Frames inward, const io::Loop& loop) {
    const Frames reach = std::min(kTurnFrames, loop.length() / 2);
    if (reach < 3) return;
    const Frames first = std::max<Frames>(turn - reach, 0);
    const Frames count = std::min(turn + reach + 1, length_) - first;
    dsp::Planar dry;
    job_.source.read(first, count, dry);
    for (Frames c = 0; c < channels_; ++c) {
      std::vector<double> samples = wet(first, count, c);
      const double gain = dry_gain(samples, dry[c]);
      const auto added = [&](Frames n) { return samples[n - first] - gain * dry[c][n - first]; };
      // It is made even about the turn, by taking out its odd part, or where the file ends its slope.
      const bool has_both_sides = count == 2 * reach + 1;
      const double slope = (4 * added(turn + inward) - added(turn + 2 * inward) - 3 * added(turn)) / 2;
      std::vector<double> odd(count);
      for (Frames n = first; n < first + count; ++n)
        odd[n - first] = has_both_sides ? (added(n) - added(2 * turn - n)) / 2
                                        : slope * static_cast<double>((n - turn) * inward);
      for (Frames n = 0; n < count; ++n)
        samples[n] -= odd[n] * (1 - fade_in(std::abs(first + n - turn) - 1, reach - 1));
      set_wet(first, samples, c);
    }
  }

  const Chain& chain_;
  const Timeline& timeline_;
  const Job& job_;
  Frames channels_;
  Frames length_;
  io::Spool spool_;
  /// The last of the repeats in front of the file, interleaved.
  std::vector<double> lead_;
  /// Earlier loops are done, and must not be changed.
  Frames mended_end_ = 0;
};

}  // namespace

std::optional<PitchSummary> render_loops(const Chain& chain, const Timeline& timeline, const Job& job) {
  return LoopFolder(fitted_to_loop(chain, job.source, timeline.loops.front()), timeline, job).run();
}

}  // namespace pdfx::chain
