#include "analysis/notes/sharing.hpp"

namespace pdfx::analysis {
namespace {

constexpr Frames kShortestHops = 4;
constexpr Frames kOverlap = 4;
constexpr Frames kHalfLongest = NoteGrid::kLongestHops / 2;
// A note goes on for this long after the score has lost it.
constexpr Frames kReleaseHops = 3;
constexpr float kReleaseShare = 0.3F;
// A partial's phase is taken from this many bins to each side, and this share of its frequency more.
constexpr float kPhaseBins = 4;
constexpr float kPhaseSpread = 0.01F;

// The share of a Hann window that lies before `position`, which runs from 0 to 1 over it.
float window_share(double position) {
  const double u = std::clamp(position, 0.0, 1.0);
  return static_cast<float>(u - std::sin(kTwoPi * u) / kTwoPi);
}

}  // namespace

void Sharing::step(const dsp::Tape<float>& signal, const dsp::Tape<NoteFrame>& notes,
                   const dsp::Tape<float>& splits, Parts& out) {
  present_.clear();
  Frames hops = kShortestHops;
  if (std::ranges::max(splits.view(frame_ - kHalfLongest, 2 * kHalfLongest + 1)) > 0) {
    look_around(notes);
    hops = choose_hops();
    for (const Nearby& nearby : nearby_) {
      if (presence(nearby, hops) > 0) present_.push_back(&voice_for(nearby, hops));
    }
    if (!present_.empty()) share(signal, hops, out);
  }
  for (Voice& voice : voices_) {
    if (voice.is_over || std::ranges::count(present_, &voice) > 0) continue;
    if (voice.part.start > (frame_ - 1) * grid_.hop) continue;
    voice.is_over = true;
    voice.end_frame = std::min(voice.end_frame, frame_ + 1);
  }
  frame_ += hops / kOverlap;
  out.settled_frame = frame_ - kHalfLongest - NotePhase::kReachHops;
  follow_phases(notes, splits, out);
}

void Sharing::look_around(const dsp::Tape<NoteFrame>& notes) {
  nearby_.clear();
  const Frames end = frame_ + kHalfLongest + NoteSource::kEarlyHops + 1;
  for (Frames frame = frame_ - kHalfLongest - kReleaseHops; frame < end; ++frame) {
    for (const Note& note : notes[frame].notes()) {
      const auto known =
          std::ranges::find(nearby_, note.id, [](const Nearby& other) { return other.note.id; });
      Nearby& nearby = known != nearby_.end() ? *known : nearby_.emplace_back(Nearby{note});
      if (frame <= frame_) nearby.note = note;
      nearby.lowest_hz = std::min(nearby.lowest_hz, note.hz);
      nearby.highest_hz = std::max(nearby.highest_hz, note.hz);
      nearby.last_frame = frame;
    }
  }
}

// As long as the nearest start of a note allows.
Frames Sharing::choose_hops() const {
  constexpr double kWindowPerDistance = 2.2;
  double clear_hops = HUGE_VAL;
  for (const Nearby& nearby : nearby_) {
    const double start_frame = static_cast<double>(nearby.note.start) / static_cast<double>(grid_.hop);
    clear_hops =
        std::min(clear_hops, kWindowPerDistance * std::abs(start_frame - static_cast<double>(frame_)));
  }
  Frames hops = kShortestHops;
  while (hops < NoteGrid::kLongestHops && static_cast<double>(2 * hops) <= clear_hops) hops *= 2;
  return hops;
}

float Sharing::presence(const Nearby& nearby, Frames hops) const {
  const auto before = [&](Frames position) {
    return window_share(0.5 + static_cast<double>(position - frame_ * grid_.hop) /
                                  static_cast<double>(hops * grid_.hop));
  };
  const float end = std::lerp(before((nearby.last_frame + 1) * grid_.hop),
                              before((nearby.last_frame + kReleaseHops) * grid_.hop), kReleaseShare);
  const float share = end - before(nearby.note.start);
  return share > 1e-3F ? share : 0;
}

Sharing::Voice& Sharing::voice_for(const Nearby& nearby, Frames hops) {
  auto voice = std::ranges::find_if(
      voices_, [&](const Voice& other) { return !other.is_over && other.nearby.note.id == nearby.note.id; });
  if (voice == voices_.end()) {
    const Frames start = std::max(nearby.note.start, (frame_ - hops / 2) * grid_.hop);
    const auto first_frame = whole_part(static_cast<double>(start) / static_cast<double>(grid_.hop)) - 1;
    voices_.push_back(
        {{++last_id_, start, nearby.note.hz}, nearby, {}, {grid_, first_frame}, nearby.note.hz});
    voice = voices_.end() - 1;
  }
  voice->nearby = nearby;
  voice->end_frame = nearby.last_frame + kReleaseHops;
  return *voice;
}

void Sharing::share(const dsp::Tape<float>& signal, Frames hops, Parts& out) {
  const std::span<const std::complex<float>> bins =
      transforms_.try_emplace(hops, grid_, hops).first->second.at(signal, frame_);
  const std::span<const float> magnitudes = fit_.measure(bins);
  const auto bin_hz = static_cast<float>(grid_.bin_hz(hops));
  const auto shared = std::make_shared<SharedFrame>(SharedFrame{frame_, hops});
  combs_.clear();
  for (Voice* voice : present_) {
    voice->comb.place(magnitudes, voice->nearby.note.hz / bin_hz, presence(voice->nearby, hops),
                      voice->nearby.highest_hz / voice->nearby.lowest_hz - 1);
    combs_.push_back(&voice->comb);
    shared->parts.push_back(voice->part);
  }
  shared->shares.resize(combs_.size() * bins.size());
  fit_.fit(combs_, shared->shares);

  const float* shares = shared->shares.data();
  for (Voice* voice : present_) {
    voice->phase.begin(frame_, hops);
    const float spacing = voice->comb.centre_of(1);
    for (std::size_t k = 0; k < NotePhase::kPartials; ++k) {
      const float centre = voice->comb.centre_of(static_cast<float>(k + 1));
      const float reach = std::min(kPhaseBins + kPhaseSpread * centre, spacing / 2);
      const int end = std::min(static_cast<int>(bins.size()), static_cast<int>(centre + reach) + 1);
      const int first = static_cast<int>(centre - reach) + 1;
      own_bins_.resize(std::max(end - first, 0));
      for (int bin = first; bin < end; ++bin)
        own_bins_[bin - first] = bins[bin] * (shares[bin] * shares[bin]);
      voice->phase.add_bins(k, first, own_bins_);
    }
    shares += bins.size();
  }
  out.frames.push_back(shared);
}

void Sharing::follow_phases(const dsp::Tape<NoteFrame>& notes, const dsp::Tape<float>& splits, Parts& out) {
  for (Voice& voice : voices_) {
    const auto hz_at = [&](Frames frame) {
      const std::span<const Note> found = notes[frame].notes();
      const auto own = std::ranges::find(found, voice.nearby.note.id, &Note::id);
      if (own != found.end()) voice.hz = own->hz;
      return voice.hz;
    };
    points_.clear();
    voice.phase.run(out.settled_frame, hz_at, points_);
    for (TrackPoint& point : points_) {
      const double frame = point.position / static_cast<double>(grid_.hop);
      const Frames whole = whole_part(frame);
      point.split = std::lerp(splits[whole], splits[whole + 1], static_cast<float>(fraction(frame)));
      const double left = static_cast<double>(voice.end_frame) - frame;
      point.depth = voice.is_over ? static_cast<float>(std::clamp(left / 2, 0.0, 1.0)) : 1;
      voice.is_done = point.depth == 0;
      out.points.push_back({voice.part.id, point, voice.is_done});
      if (voice.is_done) break;
    }
  }
  std::erase_if(voices_, [](const Voice& voice) { return voice.is_done; });
}

}  // namespace pdfx::analysis
