#include "stages/moving_value.hpp"

#include <fmt/format.h>
#include <utility>

#include "notes/key_numbers.hpp"
#include "pdfx/error.hpp"

namespace pdfx::stages {
namespace {

// A change of rank, a step of a curve over the key, or each pole of a dial's glide has this time constant.
constexpr double kFadeSeconds = 0.008;

// From 0 to 1. Every wave starts as a sine does, in the middle and rising. Steps take 2 ms, so they do not
// click.
double lfo_share(const Lfo& lfo, double seconds) {
  const double cycles = lfo.rate_hz * seconds + lfo.phase_cycles;
  const double edge = std::clamp(0.002 * lfo.rate_hz, 1e-9, 0.5);
  const double triangle = 1 - 2 * std::abs(wrap_cycles(cycles - 0.25));
  switch (lfo.wave) {
    case LfoWave::sine:
      return 0.5 + 0.5 * std::sin(kTwoPi * cycles);
    case LfoWave::triangle:
      return triangle;
    case LfoWave::saw: {
      const double x = fraction(cycles + (1 - edge) / 2);
      return std::min(x / (1 - edge), (1 - x) / edge);
    }
    case LfoWave::square:
      return std::clamp(0.5 + (triangle - 0.5) / (2 * edge), 0.0, 1.0);
  }
  return 0;
}

Over over_of(const Control& factor) {
  if (const auto* lfo = std::get_if<Lfo>(&factor)) return lfo->over;
  const auto* envelope = std::get_if<Envelope>(&factor);
  return envelope != nullptr ? envelope->over : Over::time;
}

bool is_input_follower(const Control& factor) {
  const auto* follower = std::get_if<Follower>(&factor);
  return follower != nullptr && follower->file.empty();
}

template <class Test>
bool any_factor(const Control& control, const Test& test) {
  bool is_found = false;
  for_each_factor(control, [&](const Control& factor) { is_found = is_found || test(factor); });
  return is_found;
}

double x_of(Over over, const NoteTile& note) {
  if (over == Over::velocity) return note.velocity;
  if (over != Over::key) return over == Over::from_bottom ? note.from_bottom : note.from_top;
  const auto heard = std::ranges::find_if(note.track.rbegin(), note.track.rend(), &notes::Pitch::voiced,
                                          &notes::TrackPoint::pitch);
  return heard != note.track.rend() ? key_of_hz(heard->pitch.hz) : 0;
}

}  // namespace

bool moves_with_notes(const Control& control) {
  return any_factor(control, [](const Control& factor) { return over_of(factor) != Over::time; });
}

bool follows_input(const Control& control) { return any_factor(control, is_input_follower); }

double value_at(const Control& factor, double x) {
  const auto* lfo = std::get_if<Lfo>(&factor);
  return lfo != nullptr ? std::lerp(lfo->min, lfo->max, lfo_share(*lfo, x))
                        : dsp::interpolate(std::get<Envelope>(factor).points, x);
}

MovingValue::MovingValue(const StageSpec& spec, std::string_view key, const StageSetup& setup)
    : MovingValue(spec.control(key), setup) {
  if (setup.dials == nullptr) return;
  dial_ = &(*setup.dials)[key];
  const Range range = parameter_named(key).number.value_or(Range{});
  const double margin = range.is_open ? 1e-3 : 0;
  const Extent own = extent_of(spec.control(key));
  const double most = key == "freq" ? 0.49 * rate_hz_ : range.max - margin;
  limits_ = {std::min(range.min + margin, own.min), std::max(most, own.max)};
}

MovingValue::MovingValue(const Control& control, const StageSetup& setup, const Dial* dial)
    : rate_hz_(setup.rate_hz), knot_frames_(setup.knot_frames()), dial_(dial) {
  for_each_factor(control, [&](const Control& factor) {
    const auto* lfo = std::get_if<Lfo>(&factor);
    if (lfo != nullptr && lfo->lacks_tempo()) {
      if (setup.dials == nullptr || setup.dials->bpm == 0)
        throw UsageError(
            fmt::format("beats: there is no tempo, from a score or a loop; give one with {}, or use rate_hz",
                        setup.dials == nullptr ? "--bpm" : "Settings::bpm"));
      bpm_ = &setup.dials->bpm;
    }
    const auto* follower = std::get_if<Follower>(&factor);
    if (is_constant(factor)) {
      constant_ *= extent_of(factor).min;
    } else if (over_of(factor) != Over::time || is_input_follower(factor)) {
      own_factors_.emplace_back(factor);
    } else {
      common_factors_.push_back(
          {dsp::Fixed(factor), SideSignal(follower != nullptr ? follower->open(rate_hz_) : SignalSource())});
    }
  });
  sidechains_.fill(constant_);
}

void MovingValue::make_room(NoteMemory& memory) {
  first_memory_ = memory.factors.size();
  memory.factors.resize(first_memory_ + own_factors_.size());
}

void MovingValue::advance(Frames position) {
  if (bpm_ != nullptr) {
    beats_ += beats_per_frame_ *
              static_cast<double>(std::max<Frames>(position, 0) - std::max<Frames>(position_, 0));
    beats_per_frame_ = bpm_->load(std::memory_order_relaxed) / 60 / rate_hz_;
  }
  position_ = position;
  if (dial_ != nullptr) follow_dial();
  if (common_factors_.empty()) return;
  common_.reset();
  sidechains_.fill(constant_);
  for (Factor& factor : common_factors_) {
    if (!factor.sidechain) continue;
    std::array<float, kTileFrames> samples{};
    const Frames tile = knot_frames_ * static_cast<Frames>(kSegments);
    factor.sidechain.read(std::span(samples).first(tile).subspan(std::clamp<Frames>(-position, 0, tile)));
    multiply_by_follower(std::get<Follower>(*factor.control), samples, factor.sidechain_level, sidechains_);
  }
}

const Knots& MovingValue::of(const NoteTile& note) {
  if (!common_) {
    common_ = sidechains_;
    for (const Factor& factor : common_factors_) {
      if (!factor.sidechain) multiply_over_time(*factor.control, position_, beats_, *common_);
    }
  }
  if (own_factors_.empty() && !is_dialled_) return *common_;
  knots_ = *common_;
  for (std::size_t i = 0; i < own_factors_.size(); ++i)
    multiply_by_own(*own_factors_[i], note, note.memory->factors[first_memory_ + i]);
  for (std::size_t i = 0; is_dialled_ && i < knots_.size(); ++i)
    knots_[i] = std::clamp(knots_[i] * scale_.knots[i] + offset_.knots[i], limits_.min, limits_.max);
  return knots_;
}

void MovingValue::follow_dial() {
  const Trim wanted = dial_->load(std::memory_order_relaxed);
  if (!std::exchange(has_started_, true)) {
    scale_.rest_at(wanted.scale);
    offset_.rest_at(wanted.offset);
  }
  is_dialled_ = wanted != Trim{} || scale_.knots.back() != 1 || offset_.knots.back() != 0;
  if (!is_dialled_) return;
  scale_.move_towards(wanted.scale, fade_speed());
  offset_.move_towards(wanted.offset, fade_speed());
}

void MovingValue::Glide::rest_at(double value) {
  poles.fill(value);
  knots.fill(value);
}

void MovingValue::Glide::move_towards(double goal, double speed) {
  knots.front() = knots.back();
  if (std::ranges::all_of(poles, [&](double pole) { return std::abs(goal - pole) < 1e-7; }))
    return rest_at(goal);
  for (double& knot : std::span(knots).subspan(1)) {
    knot = goal;
    for (double& pole : poles) knot = pole += speed * (knot - pole);
  }
}

double MovingValue::fade_speed() const {
  return std::min(static_cast<double>(knot_frames_) / (kFadeSeconds * rate_hz_), 1.0);
}

void MovingValue::multiply_over_time(const Control& factor, Frames position, double first_beat,
                                     Knots& knots) const {
  const auto* lfo = std::get_if<Lfo>(&factor);
  const bool keeps_time = lfo != nullptr && lfo->lacks_tempo();
  const Frames first = std::max<Frames>(position, 0);
  for (double& knot : knots) {
    const Frames now = std::max<Frames>(position, 0);
    if (keeps_time) {
      Lfo timed = *lfo;
      timed.rate_hz = beats_per_frame_ * rate_hz_ / lfo->beats;
      timed.phase_cycles += first_beat / lfo->beats;
      knot *= value_at(timed, static_cast<double>(now - first) / rate_hz_);
    } else {
      knot *= value_at(factor, static_cast<double>(now) / rate_hz_);
    }
    position += knot_frames_;
  }
}

void MovingValue::multiply_by_own(const Control& factor, const NoteTile& note, double& memory) {
  if (const auto* follower = std::get_if<Follower>(&factor)) {
    if (note.is_first) memory = 0;
    return multiply_by_follower(*follower, note.input, memory, knots_);
  }
  const Over over = over_of(factor);
  if (over == Over::note) {
    const Frames age = note.position - note.start;
    if (note.is_first || age <= 0)
      memory = beats_ - beats_per_frame_ * static_cast<double>(std::max<Frames>(age, 0));
    return multiply_over_time(factor, age, beats_ - memory, knots_);
  }
  const double wanted = value_at(factor, x_of(over, note));
  if (note.is_first) memory = wanted;
  const double speed = fade_speed();
  knots_.front() *= memory;
  for (double& knot : std::span(knots_).subspan(1)) knot *= memory += speed * (wanted - memory);
}

void MovingValue::multiply_by_follower(const Follower& follower, std::span<const float> input, double& level,
                                       Knots& knots) const {
  const auto speed = [&](double ms) { return -std::expm1(-1000 / (ms * rate_hz_)); };
  const double attack = speed(follower.attack_ms);
  const double release = speed(follower.release_ms);
  const double full = db_to_gain(follower.full_db);
  for (std::size_t i = 0; i < knots.size(); ++i) {
    for (const float x : i > 0 ? input.subspan((i - 1) * knot_frames_, knot_frames_) : input.first(0)) {
      const double rise = std::abs(x) - level;
      level += rise * (rise > 0 ? attack : release);
    }
    knots[i] *= std::lerp(follower.min, follower.max, std::min(level / full, 1.0));
  }
}

}  // namespace pdfx::stages
