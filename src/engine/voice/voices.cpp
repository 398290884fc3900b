#include "engine/voice/voices.hpp"

#include <utility>

#include "pdfx/error.hpp"
#include "stages/keys.hpp"

namespace pdfx::engine {
namespace {

namespace key = stages::key;

// The windows of the shares spread an attack back by up to this much. An attack is a rise by the factor.
constexpr double kSmearSeconds = 0.06;
constexpr float kShareRise = 2.5F;
constexpr double kDryFadeSeconds = 0.005;

double wet_gain_of(const stages::StageSpec& spec) {
  if (key::kWetDb.is_to_match(spec))
    throw UsageError("wet_db: cannot be match where the audio is played as it comes; give a number of dB");
  return db_to_gain(spec[key::kWetDb]);
}

stages::StageNeeds needs_in(stages::StageNeeds needs, bool shapes_notes) {
  if (shapes_notes && std::exchange(needs.replaces_input, false)) needs.rest_gain = 1;
  return needs;
}

}  // namespace

Voices::Voices(const stages::Layer& layer, const StagePlace& place, bool is_first)
    : place_(place),
      tile_frames_(place.tile_frames),
      grid_(place.has_shares ? std::make_optional<notes::NoteGrid>(place.rate_hz) : std::nullopt),
      lanes_(layer.spec, place),
      wet_gain_(wet_gain_of(layer.spec)),
      needs_(needs_in(lanes_.needs(), place.has_notes && !layer.spec.type->generates)),
      modulation_(layer.spec, place, fresh_memory_),
      layer_gain_db_(layer.gain_db, place),
      adds_dry_(is_first && layer.spec.type->generates),
      dry_ramp_(1, tile_frames_) {
  const stages::StageSpec& spec = layer.spec;
  // Notes also wait while the stage looks ahead in its input, which is for less than a second.
  const Frames backlog_frames = place.backlog_frames + std::lround(place.rate_hz);
  if (grid_) {
    shares_.emplace(*grid_, backlog_frames);
    gate_.emplace(place.rate_hz, kSmearSeconds, kShareRise);
  }
  if (spec.type->generates) meter_.emplace(place);
  has_follower_ = stages::any_control(spec, stages::follows_input) || stages::follows_input(layer.gain_db);
  if (stages::moves_with_notes(spec[key::kGainDb]))
    gain_db_.emplace(spec, key::kGainDb, place).make_room(fresh_memory_);
  if (gain_db_ || stages::moves_with_notes(spec[key::kMix]))
    mix_.emplace(spec, key::kMix, place).make_room(fresh_memory_);
  layer_gain_db_.make_room(fresh_memory_);
  wettest_mix_ = extent_of(spec[key::kMix]).max;
  voices_.reserve(place.voices);
  for (std::size_t slot = 0; slot < place.voices; ++slot)
    voices_.emplace_back(spec, place, slot, place.has_notes ? backlog_frames / place.point_frames : 0,
                         fresh_memory_);
  sounding_.reserve(voices_.size());
}

Frames Voices::past_frames() const {
  return std::max(grid_ ? notes::Resynthesis::past_frames(*grid_) : 0, meter_ ? meter_->past_frames() : 0);
}

Frames Voices::reach_frames() const {
  return meter_ ? meter_->reach_frames() : std::max(lanes_.reach_frames(), gate_ ? gate_->reach() : 0);
}

Frames Voices::latency_frames() const { return lanes_.latency_frames(); }

// A new note of an oscillator gets the voice whose last note ended first.
Voice& Voices::voice_for(const notes::NotePoint& point) {
  if (!meter_) return voices_[point.slot];
  auto& [serial, voice] = slots_[point.slot];
  if (std::exchange(serial, point.serial) != point.serial)
    voice = std::ranges::min_element(voices_, {}, &Voice::heard_until) - voices_.begin();
  return voices_[voice];
}

void Voices::hear(const notes::Played& played, std::optional<std::size_t> lead_channel) {
  if (!place_.has_notes) return;
  for (std::size_t i = 0; i < played.points.size(); ++i) {
    notes::NotePoint point = played.points[i];
    if (lead_channel && !played.channel_leads.empty())
      point.track.cycles +=
          played.channel_leads[i * (played.channel_leads.size() / played.points.size()) + *lead_channel];
    voice_for(point).hear(point);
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
  layer_gain_db_.advance(time);
  if (mix_) mix_->advance(time);
  if (gain_db_) gain_db_->advance(time);
  sounding_.clear();
  for (Voice& voice : voices_) {
    if (voice.advance(position, place_.time_origin)) sounding_.push_back(&voice);
  }
  if (place_.has_notes) share_out(input, position);
  if (meter_) {
    meter_->begin(position);
    for (const Voice* voice : sounding_) voice->tell(*meter_);
    for (Voice* voice : sounding_) voice->take_level(*meter_, input.dry(), position);
  }
  if (!sounding_.empty()) wettest_mix_ = 0;
  double lowest_hz = HUGE_VAL;
  for (Voice* voice : sounding_) lowest_hz = std::min(lowest_hz, play(*voice, input, position));
  lanes_.finish(position, sum);
  if (adds_dry_ && mix_) add_dry(input, position, sum);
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

double Voices::play(Voice& voice, StageInput& input, Frames position) {
  stages::NoteTile note = voice.note();
  const auto take = [&](OversampledStage& lane) {
    lane.take(voice, position, input, shares_ ? &*shares_ : nullptr);
  };
  OversampledStage* const taken = has_follower_ && place_.has_notes ? &lanes_.of(voice) : nullptr;
  if (taken != nullptr) take(*taken);
  if (has_follower_)
    note.input = taken != nullptr ? taken->base_input() : input.dry().view(position, tile_frames_);
  const stages::Values& values = modulation_.of(note);
  lanes_.play(voice, note, values, blend_of(note), taken, take);
  // A modulator makes sidebands of each partial, and an oscillator only its own harmonics.
  const double off_harmonic = meter_ ? values.ratio.back() : std::abs(wrap_cycles(values.ratio.back()));
  return voice.lowest_hz() * (off_harmonic == 0 ? 1 : off_harmonic);
}

void Voices::add_dry(const StageInput& input, Frames position, dsp::Tape<float>& sum) {
  const double speed =
      std::min(static_cast<double>(tile_frames_) / kSegments / (kDryFadeSeconds * place_.rate_hz), 1.0);
  double gain = dry_gains_.front() = position <= 0 ? 1 - wettest_mix_ : dry_gains_.back();
  for (double& knot : std::span(dry_gains_).subspan(1)) knot = gain += speed * (1 - wettest_mix_ - gain);
  kernels::add_product(input.dry().view(position, tile_frames_), dry_ramp_.through(dry_gains_),
                       {&sum[position], static_cast<std::size_t>(tile_frames_)});
}

// The note is to be gain (mix wet + (1 - mix) dry), and the stage's input holds it once already.
OversampledStage::Blend Voices::blend_of(const stages::NoteTile& note) {
  OversampledStage::Blend blend;
  if (meter_) {
    blend.wet = stages::gains_of(layer_gain_db_.of(note));
  } else {
    blend.wet.fill(1);
  }
  blend.dry.fill(needs_->replaces_input ? 0 : 1);
  if (!mix_) return blend;
  const Knots gains = stages::gains_of(gain_db_ ? gain_db_->of(note) : Knots{});
  const Knots& mix = mix_->of(note);
  wettest_mix_ = std::max(wettest_mix_, mix.back());
  for (std::size_t i = 0; i < mix.size(); ++i) {
    blend.wet[i] *= gains[i] * mix[i] * wet_gain_;
    if (!meter_) blend.dry[i] = 1 - gains[i] * (1 - mix[i]);
  }
  return blend;
}

}  // namespace pdfx::engine
