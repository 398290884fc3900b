#include "pdfx/stages/runner.hpp"

#include <algorithm>
#include <utility>

#include "pdfx/analysis/tracker.hpp"
#include "pdfx/dsp/denormals.hpp"
#include "stages/keys.hpp"
#include "stages/stage_input.hpp"

namespace pdfx::stages {

namespace kernels = dsp::kernels;

namespace {

using TrackKnots = std::array<analysis::TrackPoint, kSegments + 1>;

// By then the stage and the downsampler have nothing left to give.
constexpr Frames kTilesBeforeRest = 2;

bool has_follower(const StageSpec& spec) {
  return std::ranges::any_of(spec.given, [](const auto& entry) {
    const auto* control = std::get_if<Control>(&entry.second);
    return control != nullptr && std::holds_alternative<Follower>(*control);
  });
}

bool is_always(const Control& control, double value) {
  return extent_of(control).min == value && extent_of(control).max == value;
}

}  // namespace

class StageRunner::Workings {
 public:
  Workings(const StageSpec& spec, const Placement& placement)
      : placement_(placement),
        setup_{placement.rate_hz, oversample_factor(spec, placement.rate_hz), placement.channel,
               placement.period_frames},
        stage_(spec.type->make(spec, setup_)),
        needs_(stage_->needs()),
        is_tracked_(is_tracked(spec)),
        may_rest_(is_tracked_ && needs_.rests_without_pitch && !has_follower(spec)),
        is_mixed_(!is_always(spec[key::kMix], 1)),
        has_gain_(!is_always(spec[key::kGainDb], 0)),
        input_up_(oversampling()),
        down_(oversampling(), needs_.delay_samples),
        input_(needs_, setup_, dc_block_hz(spec), std::max(down_.latency_frames(), kTileFrames)),
        high_input_(needs_.delay_samples + 1, setup_.tile_samples()),
        high_wet_(setup_.tile_samples()),
        mix_(spec[key::kMix], setup_.rate_hz),
        gain_db_(spec[key::kGainDb], setup_.rate_hz) {
    if (input_.has_companion()) companion_up_.emplace(oversampling());
    if (dc_block_hz(spec) > 0) added_dc_.emplace(dc_block_hz(spec), setup_.rate_hz);
    if (spec[key::kMixBack] > 0) earlier_dry_.emplace(down_.latency_frames() + kTileFrames);
  }

  void push_track(std::span<const analysis::TrackPoint> points) {
    if (is_tracked_) track_.append(points);
  }

  void push_dry(std::span<const float> samples) {
    if (earlier_dry_) earlier_dry_->append(samples);
  }

  void process(std::vector<float>& audio, bool is_last) {
    const dsp::FlushDenormals flush;
    input_.append(audio);
    audio.clear();
    if (is_last) {
      length_ = input_.dry().end();
      const Frames end = *length_ + down_.latency_frames() + kTileFrames + input_up_.latency_frames();
      input_.pad_to(end);
      if (earlier_dry_) earlier_dry_->pad_to(end);
    }
    for (; is_tile_ready(); position_ += kTileFrames) {
      run_stage();
      const Frames start = position_ - down_.latency_frames();
      finish_tile(start);
      const Frames skip = std::clamp<Frames>(-start, 0, kTileFrames);
      const Frames end = length_ ? std::clamp(*length_ - start, skip, kTileFrames) : kTileFrames;
      audio.insert(audio.end(), wet_.begin() + skip, wet_.begin() + end);
    }
    input_.release(position_);
    if (earlier_dry_) earlier_dry_->release_before(position_ - down_.latency_frames());
    track_.release_before(track_index_);
  }

 private:
  static double dc_block_hz(const StageSpec& spec) {
    return spec.type->has_key(key::kDcBlockHz) ? spec[key::kDcBlockHz] : 0;
  }
  [[nodiscard]] dsp::Oversampling oversampling() const {
    return {setup_.rate_hz, setup_.oversample, kTileFrames,
            needs_.companion_source ? HUGE_VAL : placement_.top_hz};
  }
  [[nodiscard]] Frames time_of(Frames position) const {
    return position + placement_.start - placement_.time_origin;
  }

  [[nodiscard]] bool is_tile_ready() const {
    if (length_) return position_ - down_.latency_frames() < *length_;
    const Frames end = position_ + kTileFrames;
    if (is_tracked_ && (track_.end() == 0 ||
                        track_[track_.end() - 1].position <= static_cast<double>(placement_.start + end)))
      return false;
    return input_.end() >= end + input_up_.latency_frames();
  }

  // Past its last point, a track has no pitch.
  void interpolate_track() {
    auto position = static_cast<double>(placement_.start + position_);
    for (analysis::TrackPoint& knot : track_knots_) {
      while (track_index_ + 1 < track_.end() && track_[track_index_ + 1].position <= position) ++track_index_;
      knot = track_index_ + 1 < track_.end()
                 ? analysis::track_between(track_[track_index_], track_[track_index_ + 1], position,
                                           setup_.rate_hz)
                 : analysis::TrackPoint{};
      position += kKnotFrames;
    }
  }

  void run_at_high_rate(Frames position, std::span<const analysis::TrackPoint> track) {
    // Reading ahead by the upsampler's latency puts its output in time with the tile.
    const Frames ahead = position + input_up_.latency_frames();
    high_input_.push(input_up_.process(input_.centred().view(ahead, kTileFrames)));
    Tile tile{time_of(position), input_.dry().view(position, kTileFrames), high_input_.delayed(0), {}, track};
    if (companion_up_) tile.companion = companion_up_->process(input_.companion().view(ahead, kTileFrames));
    stage_->process(tile, high_wet_);
  }

  // Leaves the stage's wet signal, or its difference from the input, in wet_.
  void run_stage() {
    if (is_tracked_) interpolate_track();
    if (may_rest_ &&
        std::ranges::count(track_knots_, 0.0F, &analysis::TrackPoint::depth) == std::ssize(track_knots_)) {
      if (++tiles_without_pitch_ > kTilesBeforeRest) return std::fill(wet_.begin(), wet_.end(), 0.0F);
    } else if (std::exchange(tiles_without_pitch_, 0) > kTilesBeforeRest) {
      run_at_high_rate(position_ - kTileFrames, TrackKnots{});
    }
    run_at_high_rate(position_, std::span(track_knots_).first(is_tracked_ ? track_knots_.size() : 0));
    if (!needs_.replaces_input)
      kernels::add_scaled(high_wet_, -1, high_input_.delayed(needs_.delay_samples), high_wet_);
    down_.process(high_wet_, wet_);
  }

  // wet - DC(wet - g x) + g (dry - x), for the centred input x and the rest gain g.
  void block_dc(DcEstimator& estimator, std::span<const float> dry, std::span<const float> x) {
    const auto rest_gain = static_cast<float>(needs_.rest_gain);
    if (needs_.replaces_input) {
      kernels::clamp(x, 1, scratch_);
      kernels::add_scaled(wet_, -rest_gain, scratch_, scratch_);
    } else {
      kernels::add_scaled(wet_, 1 - rest_gain, x, scratch_);
    }
    estimator.estimate(scratch_, scratch_);
    kernels::add_scaled(wet_, -1, scratch_, wet_);
    if (!needs_.needs_centred_input) return;
    kernels::add_scaled(dry, -1, x, scratch_);
    kernels::clamp(scratch_, 1, scratch_);
    kernels::add_scaled(wet_, needs_.replaces_input ? rest_gain : rest_gain - 1, scratch_, wet_);
  }

  void finish_tile(Frames position) {
    const std::span<const float> dry = input_.dry().view(position, kTileFrames);
    if (added_dc_) block_dc(*added_dc_, dry, input_.centred().view(position, kTileFrames));
    if (!needs_.replaces_input) kernels::add_scaled(wet_, 1, dry, wet_);
    if (is_mixed_)
      kernels::blend(earlier_dry_ ? earlier_dry_->view(position, kTileFrames) : dry, wet_,
                     mix_ramp_.through(mix_.next(time_of(position), dry)), wet_);
    if (has_gain_)
      kernels::multiply(wet_, gain_ramp_.through(gains_of(gain_db_.next(time_of(position), dry))), wet_);
    kernels::clamp(wet_, dsp::kLargestSample, wet_);
  }

  Placement placement_;
  StageSetup setup_;
  std::unique_ptr<Stage> stage_;
  StageNeeds needs_;
  bool is_tracked_;
  bool may_rest_;
  bool is_mixed_;
  bool has_gain_;
  dsp::Upsampler input_up_;
  std::optional<dsp::Upsampler> companion_up_;
  dsp::Downsampler down_;

  StageInput input_;
  std::optional<dsp::Tape<float>> earlier_dry_;
  dsp::Tape<analysis::TrackPoint> track_;
  Frames track_index_ = 0;
  Frames position_ = -kTileFrames;
  std::optional<Frames> length_;
  Frames tiles_without_pitch_ = 0;

  TrackKnots track_knots_;
  dsp::History high_input_;
  dsp::Buffer high_wet_;
  dsp::Buffer wet_ = dsp::Buffer(kTileFrames);
  dsp::Buffer scratch_ = dsp::Buffer(kTileFrames);
  std::optional<DcEstimator> added_dc_;
  ControlSignal mix_;
  ControlSignal gain_db_;
  Ramp mix_ramp_{1};
  Ramp gain_ramp_{1};
};

StageRunner::StageRunner(const StageSpec& spec, const Placement& placement)
    : workings_(std::make_unique<Workings>(checked(spec), placement)) {}
StageRunner::StageRunner(StageRunner&& other) noexcept = default;
StageRunner& StageRunner::operator=(StageRunner&& other) noexcept = default;
StageRunner::~StageRunner() = default;

void StageRunner::push_track(std::span<const analysis::TrackPoint> points) { workings_->push_track(points); }
void StageRunner::push_dry(std::span<const float> samples) { workings_->push_dry(samples); }
void StageRunner::process(std::vector<float>& audio, bool is_last) { workings_->process(audio, is_last); }

}  // namespace pdfx::stages
