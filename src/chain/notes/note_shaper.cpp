#include "chain/notes/note_shaper.hpp"

#include <utility>

#include "pdfx/dsp/denormals.hpp"

namespace pdfx::chain {
namespace {

namespace kernels = dsp::kernels;
using stages::kTileFrames;

// A note may bend up by this much from where it starts.
constexpr double kBendRoom = 1.12;
constexpr double kAttackSeconds = 0.003;
// No stage or filter is later than this, or looks further ahead.
constexpr Frames kSlack = kTileFrames;
// By then a filter has nothing left to give.
constexpr Frames kRestFrames = 2 * kTileFrames;
constexpr Frames kFirstPosition = -16 * kTileFrames;

}  // namespace

void NoteShaper::Raised::raise_to(Frames end, Frames factor) {
  for (; samples.end() < end; next_low += NoteSplitter::kBlock)
    interpolator.process(low.view(next_low, NoteSplitter::kBlock),
                         samples.extend(NoteSplitter::kBlock * factor));
  low.release_before(next_low);
}

NoteShaper::NoteShaper(stages::StageSpec spec, const stages::Placement& placement)
    : spec_(std::move(spec)),
      placement_(placement),
      grid_(placement.rate_hz),
      factor_(grid_.clock.decimation / grid_.octaves),
      octaves_(grid_.octaves),
      rate_hz_(placement.rate_hz / static_cast<double>(octaves_)),
      position_(kFirstPosition),
      sum_(dsp::Tape<float>::starting_at(kFirstPosition - kSlack)),
      up_({rate_hz_, static_cast<int>(octaves_), kTileFrames}),
      last_used_(2 * kFirstPosition) {}

void NoteShaper::process(const NoteSplitter::Pieces& pieces, const analysis::Phases& phases,
                         std::vector<float>& added) {
  const dsp::FlushDenormals flush;
  added.clear();
  origin_ = phases.heard.origin.value_or(phases.heard.frames_seen);
  add_points(phases.parts.points);
  for (const NoteSplitter::Piece& piece : pieces.notes) {
    if (!piece.is_first && !voices_.contains(piece.part.id)) continue;
    Voice& voice = voice_for(piece);
    voice.real.low.append(piece.real);
    if (voice.lane.needs().needs_hilbert) voice.imaginary.low.append(piece.imaginary);
  }
  for (; position_ + kTileFrames + kSlack <= (pieces.end - grid_.hop) * factor_; position_ += kTileFrames) {
    for (auto& [id, voice] : voices_) shape(voice, track_of(id));
    std::erase_if(voices_, [&](const auto& entry) {
      const std::optional<Frames> end = tracks_.at(entry.first).end;
      if (!end || *end >= position_ + kTileFrames) return false;
      tracks_.erase(entry.first);
      return true;
    });
    mix_tile(added);
  }
  // Nothing is added before the first sound.
  const Frames silent = std::min(origin_, origin_ + (position_ - 2 * kSlack) * octaves_);
  if (written_ < silent) added.resize(silent - std::exchange(written_, silent));
}

void NoteShaper::add_points(std::span<const analysis::PartPoint> points) {
  for (auto [id, point, is_last] : points) {
    Track& track = track_of(id);
    point.position *= static_cast<double>(factor_);
    track.reader.append(std::span(&point, 1));
    if (is_last) track.end = static_cast<Frames>(point.position);
  }
}

NoteShaper::Voice& NoteShaper::voice_for(const NoteSplitter::Piece& piece) {
  if (const auto found = voices_.find(piece.part.id); found != voices_.end()) return found->second;
  const dsp::WindowedSinc lowpass = NoteSplitter::lowpass(grid_, factor_);
  if (!interpolator_) interpolator_.emplace(lowpass, factor_, NoteSplitter::kBlock);
  const Frames first = (piece.position - dsp::polyphase_latency(lowpass, factor_)) * factor_;
  Raised raised{*interpolator_, {}, dsp::Tape<float>::starting_at(first - kTileFrames)};
  raised.samples.pad_to(first);
  spec_.highest_hz = kBendRoom * piece.part.hz;
  const stages::StageSetup setup{rate_hz_, oversample_factor(spec_, rate_hz_), placement_.channel};
  return voices_
      .emplace(piece.part.id, Voice{piece.part.start * factor_, {spec_, setup, grid_.top_hz}, raised, raised})
      .first->second;
}

void NoteShaper::shape(Voice& voice, Track& track) {
  if (position_ + kTileFrames <= voice.start) return;
  stages::TrackKnots knots = track.reader.tile_at(position_);
  stages::Knots presence{};
  for (std::size_t i = 0; i < knots.size(); ++i) {
    const auto age =
        static_cast<double>(position_ + static_cast<Frames>(i) * stages::kKnotFrames - voice.start);
    presence[i] = std::clamp(age / (kAttackSeconds * rate_hz_), 0.0, 1.0) * knots[i].split *
                  std::exchange(knots[i].depth, 1.0F);
  }
  const Frames end = position_ + kTileFrames + voice.lane.reach();
  const stages::StageNeeds& needs = voice.lane.needs();
  dsp::Tape<float>& companion = voice.imaginary.samples;
  voice.real.raise_to(end, factor_);
  if (needs.needs_hilbert) voice.imaginary.raise_to(end, factor_);
  if (needs.companion_source)
    needs.companion_source(companion.extend(voice.real.samples.end() - companion.end()));
  const Frames time = position_ + (origin_ - placement_.time_origin) / octaves_;
  const std::span<const float> wet =
      voice.lane.added({voice.real.samples, voice.real.samples, companion}, position_, time, knots, presence);
  voice.real.samples.release_before(position_);
  companion.release_before(position_);

  dsp::Oversampling oversampling = voice.lane.oversampling();
  auto bus = buses_.find(oversampling.factor);
  if (bus == buses_.end()) {
    const dsp::Downsampler down(oversampling, needs.delay_samples);
    bus = buses_.emplace(oversampling.factor, Bus{down, dsp::Buffer(wet.size())}).first;
  }
  kernels::add_scaled(bus->second.sum, 1, wet, bus->second.sum);
  last_used_ = bus->second.last_used = position_;
}

void NoteShaper::mix_tile(std::vector<float>& added) {
  const Frames start = origin_ + (position_ - kSlack - up_.latency_frames()) * octaves_;
  const Frames end = start + kTileFrames * octaves_;
  if (position_ > last_used_ + 2 * kRestFrames) {
    sum_.restart_at(position_);
    if (end > written_) added.resize(added.size() + end - std::exchange(written_, end));
    return;
  }
  sum_.pad_to(position_ + kTileFrames);
  for (auto& [factor, bus] : buses_) {
    if (position_ > bus.last_used + kRestFrames) continue;
    bus.down.process(bus.sum, scratch_);
    std::ranges::fill(bus.sum, 0.0F);
    const std::span<float> sum(&sum_[position_ - bus.down.latency_frames()], kTileFrames);
    kernels::add_scaled(sum, 1, scratch_, sum);
  }
  const std::span<const float> tile = up_.process(sum_.view(position_ - kSlack, kTileFrames));
  if (end > written_) {
    if (start > written_) added.resize(added.size() + start - std::exchange(written_, start));
    added.insert(added.end(), tile.end() - (end - std::exchange(written_, end)), tile.end());
  }
  sum_.release_before(position_);
}

}  // namespace pdfx::chain
