#include "engine/voices.hpp"

#include <utility>

#include "notes/follow/note_phase.hpp"
#include "notes/live_transcriber.hpp"
#include "pdfx/error.hpp"
#include "stages/keys.hpp"

namespace pdfx::engine {
namespace {

namespace key = stages::key;

// The windows of the shares spread an attack back by up to this much. An attack is a rise by the factor.
constexpr double kSmearSeconds = 0.06;
constexpr float kShareRise = 4;

stages::StageSetup setup_of(const StagePlace& place, int oversample = 1) {
  const std::size_t slots = place.is_live             ? notes::LiveTranscriber::kLiveSlots
                            : place.period_frames > 0 ? 1
                                                      : notes::kSlots;
  return {place.rate_hz,       oversample,  place.channel, place.period_frames, place.has_notes ? slots : 1,
          place.tile_frames(), place.dials, place.is_live};
}

double wet_gain_of(const stages::StageSpec& spec) {
  if (key::kWetDb.is_to_match(spec))
    throw UsageError("wet_db: cannot be match where the audio is played as it comes; give a number of dB");
  return db_to_gain(spec[key::kWetDb]);
}

stages::StageNeeds needs_in(stages::StageNeeds needs, const StagePlace& place) {
  if (place.has_notes && std::exchange(needs.replaces_input, false)) needs.rest_gain = 1;
  return needs;
}

}  // namespace

std::vector<OversampledStage> Voices::lanes_for(const stages::StageSpec& spec, const StagePlace& place,
                                                const std::optional<notes::NoteGrid>& grid) {
  std::vector<OversampledStage> lanes;
  lanes.reserve(2);
  const int usual = oversample_factor(spec, place.rate_hz);
  lanes.emplace_back(spec, setup_of(place, usual), grid);
  if (!is_tracked(spec)) return lanes;
  stages::StageSpec high = spec;
  high.highest_hz = std::max(spec.highest_hz, notes::kHighestPitchHz);
  if (const int factor = oversample_factor(high, place.rate_hz); factor > usual)
    lanes.emplace_back(high, setup_of(place, factor), grid);
  return lanes;
}

Voices::Voices(const stages::StageSpec& spec, const StagePlace& place)
    : place_(place),
      tile_frames_(place.tile_frames()),
      grid_(place.has_shares ? std::make_optional<notes::NoteGrid>(place.rate_hz) : std::nullopt),
      lanes_(lanes_for(spec, place, grid_)),
      usual_hz_(spec.highest_hz),
      wet_gain_(wet_gain_of(spec)),
      needs_(needs_in(lanes_.front().needs(), place)),
      modulation_(spec, setup_of(place)) {
  // Notes also wait while the stage looks ahead in its input, which is for less than a second.
  const Frames backlog_frames = place.backlog_frames + std::lround(place.rate_hz);
  if (grid_) {
    shares_.emplace(*grid_, backlog_frames);
    gate_.emplace(place.rate_hz, kSmearSeconds, kShareRise);
  }
  const stages::StageSetup setup = setup_of(place);
  const Frames points = backlog_frames / (place.is_live ? tile_frames_
                                                        : notes::NoteGrid(place.rate_hz).hop_frames() /
                                                              notes::NotePhase::kPointsPerHop);
  voices_.reserve(setup.voices);
  for (std::size_t slot = 0; slot < setup.voices; ++slot)
    place.has_notes ? voices_.emplace_back(slot, setup, points) : voices_.emplace_back();
  sounding_.reserve(voices_.size());
  has_follower_ = stages::any_control(spec, stages::follows_input);
  if (stages::moves_with_notes(spec[key::kGainDb])) gain_db_.emplace(spec, key::kGainDb, setup);
  if (gain_db_ || stages::moves_with_notes(spec[key::kMix])) mix_.emplace(spec, key::kMix, setup);
}

Frames Voices::reach_frames() const {
  return std::max({lanes_.back().reach_frames(), gate_ ? gate_->reach() : 0});
}

Frames Voices::latency_frames() const {
  return std::max(lanes_.front().latency_frames(), lanes_.back().latency_frames());
}

void Voices::hear(const notes::Played& played, std::optional<std::size_t> lead_channel) {
  if (!place_.has_notes) return;
  for (std::size_t i = 0; i < played.points.size(); ++i) {
    notes::NotePoint point = played.points[i];
    if (lead_channel && !played.channel_leads.empty())
      point.track.cycles +=
          played.channel_leads[i * (played.channel_leads.size() / played.points.size()) + *lead_channel];
    voices_[point.slot].hear(point);
  }
  if (shares_) shares_->hear(played);
  known_until_ = played.known_until;
}

bool Voices::prepare(const StageInput& input, Frames position) {
  return input.end() >= position + tile_frames_ + reach_frames() &&
         (!place_.has_notes || known_until_ > position + tile_frames_) &&
         (!shares_ || shares_->prepare(input.centred(), position));
}

double Voices::play(StageInput& input, Frames position, dsp::Tape<float>& sum) {
  const Frames time = position - place_.time_origin;
  modulation_.advance(time);
  if (mix_) mix_->advance(time);
  if (gain_db_) gain_db_->advance(time);
  sounding_.clear();
  for (Voice& voice : voices_) {
    if (voice.advance(position, place_.time_origin)) sounding_.push_back(&voice);
  }
  if (place_.has_notes) share_out(input, position);
  double lowest_hz = HUGE_VAL;
  for (Voice* voice : sounding_) lowest_hz = std::min(lowest_hz, play(*voice, input, position));
  for (OversampledStage& lane : lanes_) lane.finish(position, sum);
  return lowest_hz;
}

// A new note takes the whole signal over from an older one. No share sounds ahead of the attack that it
// holds.
void Voices::share_out(const StageInput& input, Frames position) {
  std::ranges::sort(sounding_, std::greater(), &Voice::serial);
  Knots left;
  left.fill(1);
  bool has_share = false;
  for (Voice* voice : sounding_) {
    for (std::size_t i = 0; i < left.size(); ++i)
      left[i] -= voice->whole[i] = std::min(voice->whole[i], left[i]);
    has_share = has_share || !is_all(voice->share, 0);
  }
  if (!gate_ || position < 0) return;
  if (!has_share) return gate_->skip();
  const Knots gains = gate_->next_knots(input.centred());
  for (Voice* voice : sounding_) {
    for (std::size_t i = 0; i < gains.size(); ++i) voice->share[i] *= square(gains[i]);
  }
}

// A note that rises out of the usual pitches crosses over to the other lane within a tile, and stays there.
double Voices::play(Voice& voice, StageInput& input, Frames position) {
  stages::NoteTile note = voice.note();
  const std::size_t wanted = voice.is_over(usual_hz_) ? lanes_.size() - 1 : 0;
  const std::size_t before = note.is_first ? wanted : voice.lane;
  voice.lane = std::max(before, wanted);

  const std::span<OversampledStage> lanes = std::span(lanes_).subspan(before, voice.lane + 1 - before);
  for (OversampledStage& lane : lanes) lane.take(voice, position, input, shares_ ? &*shares_ : nullptr);
  if (has_follower_)
    note.input = place_.has_notes ? lanes.front().base_input() : input.dry().view(position, tile_frames_);
  const stages::Values& values = modulation_.of(note);
  const OversampledStage::Blend blend = blend_of(note);
  for (OversampledStage& lane : lanes) {
    const bool is_entered = &lane != lanes.data();
    OversampledStage::Blend faded = blend;
    for (std::size_t i = 0; lanes.size() > 1 && i <= kSegments; ++i) {
      const double fade = static_cast<double>(is_entered ? i : kSegments - i) / kSegments;
      faded.wet[i] *= fade;
      faded.dry[i] *= fade;
    }
    lane.shape(note, values, faded, note.is_first || is_entered);
  }
  const double off_harmonic = std::abs(wrap_cycles(values.ratio.back()));
  return voice.lowest_hz() * (off_harmonic == 0 ? 1 : off_harmonic);
}

// The note is to be gain (mix wet + (1 - mix) dry), and the stage's input holds it once already.
OversampledStage::Blend Voices::blend_of(const stages::NoteTile& note) {
  OversampledStage::Blend blend;
  blend.wet.fill(1);
  blend.dry.fill(needs_->replaces_input ? 0 : 1);
  if (!mix_) return blend;
  const Knots gains = gain_db_ ? stages::gains_of(gain_db_->of(note)) : blend.wet;
  const Knots& mix = mix_->of(note);
  for (std::size_t i = 0; i < mix.size(); ++i) {
    blend.wet[i] = gains[i] * mix[i] * wet_gain_;
    blend.dry[i] = 1 - gains[i] * (1 - mix[i]);
  }
  return blend;
}

}  // namespace pdfx::engine
