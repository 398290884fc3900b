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

NoteShaper::NoteShaper(stages::StageSpec spec, const stages::Placement& placement)
    : spec_(std::move(spec)),
      placement_(placement),
      grid_(placement.rate_hz),
      factor_(2 * grid_.clock.decimation / grid_.octaves),
      octaves_(grid_.octaves),
      rate_hz_(placement.rate_hz / static_cast<double>(octaves_)),
      position_(kFirstPosition),
      has_follower_(has_follower(spec_)),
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
    bus_for(voice.lane).up.append(piece, voice.note);
  }
  for (; position_ + kTileFrames + kSlack <= (pieces.end - grid_.hop / 2) * factor_;
       position_ += kTileFrames) {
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
    point.position *= static_cast<double>(factor_) / 2;
    track.reader.append(std::span(&point, 1));
    if (is_last) track.end = static_cast<Frames>(point.position);
  }
}

NoteShaper::Voice& NoteShaper::voice_for(const NoteSplitter::Piece& piece) {
  if (const auto found = voices_.find(piece.part.id); found != voices_.end()) return found->second;
  auto tape = dsp::Tape<float>::starting_at(piece.position - kSlack);
  tape.pad_to(piece.position);
  spec_.highest_hz = kBendRoom * piece.part.hz;
  const stages::StageSetup setup{rate_hz_, oversample_factor(spec_, rate_hz_), placement_.channel};
  return voices_.emplace(piece.part.id, Voice{piece.part.start * factor_ / 2, {spec_, setup}, {tape, tape}})
      .first->second;
}

NoteShaper::Bus& NoteShaper::bus_for(const stages::Lane& lane) {
  const int oversample = lane.oversample();
  if (const auto found = buses_.find(oversample); found != buses_.end()) return found->second;
  const dsp::Buffer tile(kTileFrames * oversample);
  const dsp::Buffer with_past(lane.past_samples() + tile.size());
  Bus bus{{grid_, factor_ * oversample, std::ssize(with_past)},
          {{rate_hz_, oversample, kTileFrames}, lane.needs().delay_samples},
          with_past,
          with_past,
          tile,
          tile};
  return buses_.emplace(oversample, std::move(bus)).first->second;
}

stages::Tile NoteShaper::tile_of(Voice& voice, Bus& bus) {
  const int oversample = voice.lane.oversample();
  const auto past = static_cast<Frames>(voice.lane.past_samples());
  stages::Tile tile{.position = position_ + (origin_ - placement_.time_origin) / octaves_,
                    .base_input = scratch_,
                    .input = std::span(bus.input).subspan(past),
                    .companion = std::span(bus.companion).subspan(past),
                    .track = {}};
  bus.up.read(voice.note, position_ * oversample - past, bus.input, bus.companion);
  const stages::StageNeeds& needs = voice.lane.needs();
  if (needs.companion_source) {
    if (!voice.source_up) voice.source_up.emplace(dsp::Oversampling{rate_hz_, oversample, kTileFrames});
    needs.companion_source(scratch_);
    tile.companion = voice.source_up->process(scratch_);
  }
  for (Frames n = 0; has_follower_ && n < kTileFrames; ++n) scratch_[n] = tile.input[n * oversample];
  for (dsp::Tape<float>* tape : {&voice.note.real, &voice.note.imaginary})
    tape->release_before((position_ - kSlack) / factor_);
  return tile;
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
  Bus& bus = bus_for(voice.lane);
  stages::Tile tile = tile_of(voice, bus);
  tile.track = knots;
  voice.lane.added(tile, presence, bus.added);
  kernels::add_scaled(bus.sum, 1, bus.added, bus.sum);
  last_used_ = bus.last_used = position_;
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
