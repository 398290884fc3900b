#include "pdfx/stages/runner.hpp"

#include <algorithm>
#include <utility>

#include "pdfx/dsp/denormals.hpp"
#include "stages/keys.hpp"
#include "stages/lane.hpp"
#include "stages/low_cut.hpp"
#include "stages/stage_input.hpp"

namespace pdfx::stages {

namespace kernels = dsp::kernels;

// A lane, and the ways to its rate and back.
struct Route {
  Route(const StageSpec& spec, const Placement& placement, bool may_rest_without_pitch)
      : lane(spec, {placement.rate_hz, oversample_factor(spec, placement.rate_hz), placement.channel,
                    placement.period_frames}),
        up({placement.rate_hz, lane.oversample(), kTileFrames,
            lane.needs().companion_source ? HUGE_VAL : placement.top_hz}),
        high_input(lane.past_samples(), kTileFrames * lane.oversample()),
        high_output(kTileFrames * lane.oversample()),
        down({placement.rate_hz, lane.oversample(), kTileFrames}, lane.needs().delay_samples),
        may_rest(may_rest_without_pitch && lane.needs().rests_without_pitch) {
    const StageNeeds& needs = lane.needs();
    if (needs.needs_hilbert || needs.companion_filter || needs.companion_source) companion_up = up;
  }

  Lane lane;
  dsp::Upsampler up;
  std::optional<dsp::Upsampler> companion_up;
  dsp::History high_input;
  dsp::Buffer high_output;
  dsp::Downsampler down;
  bool may_rest;
  Frames tiles_without_pitch = 0;
};

namespace {

// By then the stage and the downsampler have nothing left to give.
constexpr Frames kTilesBeforeRest = 2;
// So that a vibrato around the limit does not change the rate with every turn.
constexpr double kHighHoldSeconds = 0.3;

bool is_always(const Control& control, double value) {
  return extent_of(control).min == value && extent_of(control).max == value;
}

double dc_block_hz(const StageSpec& spec) {
  return spec.type->has_key(key::kDcBlockHz) ? spec[key::kDcBlockHz] : 0;
}

// One for the usual pitches, and one for higher ones if they need more oversampling. None if the whole signal
// is never shaped.
std::vector<Route> routes_for(StageSpec spec, const Placement& placement) {
  std::vector<Route> routes;
  if (placement.takes_added && notes_of(spec) == Notes::many) return routes;
  routes.emplace_back(spec, placement, is_tracked(spec) && !has_follower(spec));
  spec.highest_hz = std::max(spec.highest_hz, spec[key::kMaxFreq]);
  if (is_tracked(spec) && oversample_factor(spec, placement.rate_hz) > routes[0].lane.oversample())
    routes.emplace_back(spec, placement, true).tiles_without_pitch = kTilesBeforeRest + 1;
  return routes;
}

bool has_notes(const StageSpec& spec, const Placement& placement) {
  return placement.takes_added && notes_of(spec) != Notes::one;
}

StageNeeds needs_of(std::span<const Route> routes, bool has_notes) {
  StageNeeds needs = routes.empty() ? StageNeeds{} : routes.front().lane.needs();
  if (has_notes && std::exchange(needs.replaces_input, false)) needs.rest_gain = 1;
  return needs;
}

// The lowest partial that a stage gives a note, over its pitch; 0 if that cannot be told.
double lowest_multiple(const StageSpec& spec, const Placement& placement) {
  const auto* ratio = std::get_if<double>(&spec[key::kRatio]);
  if (ratio == nullptr || spec[key::kFreeRun] || dc_block_hz(spec) == 0) return 0;
  if (!is_tracked(spec) && !(placement.takes_added && notes_of(spec) == Notes::many)) return 0;
  return wrap_cycles(*ratio) == 0 ? 1 : std::abs(wrap_cycles(*ratio));
}

template <class Measure>
Frames largest(std::span<const Route> routes, const Measure& measure) {
  Frames frames = 0;
  for (const Route& route : routes) frames = std::max(frames, measure(route));
  return frames;
}

}  // namespace

class StageRunner::Workings {
 public:
  Workings(const StageSpec& spec, const Placement& placement)
      : placement_(placement),
        routes_(routes_for(spec, placement)),
        needs_(needs_of(routes_, has_notes(spec, placement))),
        usual_hz_(spec.highest_hz),
        lowest_multiple_(lowest_multiple(spec, placement)),
        low_cut_(lowest_multiple_ > 0 ? std::optional<LowCut>(placement.rate_hz) : std::nullopt),
        route_latency_(static_cast<Frames>(round_up(
            largest(routes_, [](const Route& route) { return route.down.latency_frames(); }), kTileFrames))),
        latency_(route_latency_ + (low_cut_ ? low_cut_->delay() : 0)),
        reach_(largest(routes_, [](const Route& route) { return route.up.latency_frames(); })),
        reads_track_(is_tracked(spec) || has_notes(spec, placement)),
        is_mixed_(!is_always(spec[key::kMix], 1)),
        has_gain_(!is_always(spec[key::kGainDb], 0)),
        input_(needs_, {placement.rate_hz, 1, placement.channel, placement.period_frames}, dc_block_hz(spec),
               std::max(latency_, 4 * kTileFrames)),
        added_(latency_ + kTileFrames),
        track_(placement.rate_hz),
        sum_(latency_ + kTileFrames),
        mix_(spec[key::kMix], placement.rate_hz),
        gain_db_(spec[key::kGainDb], placement.rate_hz) {
    // The low cut leaves a slow DC blocker nothing to do.
    if (dc_block_hz(spec) > 0 && (!low_cut_ || spec.has(key::kDcBlockHz) || needs_.needs_centred_input))
      added_dc_.emplace(dc_block_hz(spec), placement.rate_hz);
    if (spec[key::kMixBack] > 0) earlier_dry_.emplace(latency_ + kTileFrames);
  }

  void push_track(std::span<const analysis::TrackPoint> points) {
    if (reads_track_) track_.append(points);
  }

  void push_dry(std::span<const float> samples) {
    if (earlier_dry_) earlier_dry_->append(samples);
  }

  void push_added(std::span<const float> added) { added_.append(added); }

  void process(std::vector<float>& audio, bool is_last) {
    const dsp::FlushDenormals flush;
    input_.append(audio);
    audio.clear();
    if (is_last) {
      length_ = input_.dry().end();
      const Frames end = *length_ + latency_ + kTileFrames + reach_;
      input_.pad_to(end);
      if (earlier_dry_) earlier_dry_->pad_to(end);
      if (placement_.takes_added) added_.pad_to(end);
    }
    for (; is_tile_ready(); position_ += kTileFrames) {
      run_routes();
      complete_sum(position_ - route_latency_);
      const Frames start = position_ - latency_;
      const std::span<float> wet(&sum_[start], kTileFrames);
      finish_tile(start, wet);
      const Frames skip = std::clamp<Frames>(-start, 0, kTileFrames);
      const Frames end = length_ ? std::clamp(*length_ - start, skip, kTileFrames) : kTileFrames;
      audio.insert(audio.end(), wet.begin() + skip, wet.begin() + end);
      sum_.release_before(start);
    }
    input_.release(position_);
    added_.release_before(position_ - route_latency_);
    if (earlier_dry_) earlier_dry_->release_before(position_ - latency_);
  }

 private:
  [[nodiscard]] Frames time_of(Frames position) const {
    return position + placement_.start - placement_.time_origin;
  }

  [[nodiscard]] bool is_tile_ready() const {
    if (length_) return position_ - latency_ < *length_;
    const Frames end = position_ + kTileFrames;
    return (!reads_track_ || track_.reaches(placement_.start + end)) &&
           (!placement_.takes_added || added_.end() >= end) && input_.end() >= end + reach_;
  }

  // Adds the stage's wet signal, or its difference from the input, to sum_.
  void run_routes() {
    sum_.pad_to(position_ + kTileFrames);
    const TrackKnots track = reads_track_ ? track_.tile_at(placement_.start + position_) : TrackKnots{};
    lowest_hz_ = HUGE_VAL;
    for (const analysis::TrackPoint& knot : track) {
      if (knot.depth > 0 && knot.split < 1) lowest_hz_ = std::min<double>(lowest_hz_, knot.hz);
      if (knot.lowest_note_hz > 0) lowest_hz_ = std::min<double>(lowest_hz_, knot.lowest_note_hz);
    }
    const double was_high = position_ <= high_until_ ? 1 : 0;
    if (routes_.size() > 1 && std::ranges::any_of(track, [&](const analysis::TrackPoint& knot) {
          return knot.depth > 0 && knot.split < 1 && knot.pitch.hz > usual_hz_;
        }))
      high_until_ = position_ + std::lround(kHighHoldSeconds * placement_.rate_hz);
    const double is_high = position_ + kTileFrames <= high_until_ ? 1 : 0;
    for (Route& route : std::span(routes_).first(
             std::min<std::size_t>(routes_.size(), position_ > high_until_ + 4 * kTileFrames ? 1 : 2))) {
      Knots presence{};
      for (std::size_t i = 0; i < presence.size(); ++i) {
        const double high = was_high + (is_high - was_high) * static_cast<double>(i) / kSegments;
        presence[i] = (&route == routes_.data() ? 1 - high : high) * (1 - track[i].split);
      }
      run(route, track, presence);
    }
  }

  void run(Route& route, const TrackKnots& track, const Knots& presence) {
    const bool is_idle =
        route.may_rest && (std::ranges::max(presence) == 0 ||
                           std::ranges::max(track, {}, &analysis::TrackPoint::depth).depth == 0);
    const bool was_resting = route.tiles_without_pitch > kTilesBeforeRest;
    route.tiles_without_pitch = is_idle ? route.tiles_without_pitch + 1 : 0;
    if (route.tiles_without_pitch > kTilesBeforeRest) return;
    const dsp::Tape<float>& companion =
        input_.companion(position_ - kTileFrames, position_ + kTileFrames + reach_);
    const auto tile_at = [&](Frames position, const TrackKnots& knots) {
      // Reading ahead by the upsampler's latency puts its output in time with the tile.
      const Frames ahead = position + route.up.latency_frames();
      route.high_input.push(route.up.process(input_.centred().view(ahead, kTileFrames)));
      Tile tile{time_of(position),
                input_.dry().view(position, kTileFrames),
                route.high_input.delayed(0),
                {},
                knots};
      if (route.companion_up)
        tile.companion = route.companion_up->process(companion.view(ahead, kTileFrames));
      return tile;
    };
    if (was_resting && position_ >= 0)
      route.lane.wet(tile_at(position_ - kTileFrames, {}), route.high_output);
    if (needs_.replaces_input) {
      route.lane.wet(tile_at(position_, track), route.high_output);
    } else {
      route.lane.added(tile_at(position_, track), presence, route.high_output);
    }
    route.down.process(route.high_output, scratch_);
    const std::span<float> sum(&sum_[position_ - route.down.latency_frames()], kTileFrames);
    kernels::add_scaled(sum, 1, scratch_, sum);
  }

  void complete_sum(Frames position) {
    const std::span<float> sum(&sum_[position], kTileFrames);
    if (placement_.takes_added) kernels::add_scaled(sum, 1, added_.view(position, kTileFrames), sum);
    if (low_cut_ && position >= 0) low_cut_->step(sum_, lowest_multiple_ * lowest_hz_);
  }

  // wet - DC(wet - g x) + g (dry - x), for the centred input x and the rest gain g.
  void block_dc(DcEstimator& estimator, std::span<const float> dry, std::span<const float> x,
                std::span<float> wet) {
    const auto rest_gain = static_cast<float>(needs_.rest_gain);
    if (needs_.replaces_input) {
      kernels::clamp(x, 1, scratch_);
      kernels::add_scaled(wet, -rest_gain, scratch_, scratch_);
    } else {
      kernels::add_scaled(wet, 1 - rest_gain, x, scratch_);
    }
    estimator.estimate(scratch_, scratch_);
    kernels::add_scaled(wet, -1, scratch_, wet);
    if (!needs_.needs_centred_input) return;
    kernels::add_scaled(dry, -1, x, scratch_);
    kernels::clamp(scratch_, 1, scratch_);
    kernels::add_scaled(wet, needs_.replaces_input ? rest_gain : rest_gain - 1, scratch_, wet);
  }

  void finish_tile(Frames position, std::span<float> wet) {
    const std::span<const float> dry = input_.dry().view(position, kTileFrames);
    if (added_dc_) block_dc(*added_dc_, dry, input_.centred().view(position, kTileFrames), wet);
    if (!needs_.replaces_input) kernels::add_scaled(wet, 1, dry, wet);
    if (is_mixed_)
      kernels::blend(earlier_dry_ ? earlier_dry_->view(position, kTileFrames) : dry, wet,
                     mix_ramp_.through(mix_.next(time_of(position), dry)), wet);
    if (has_gain_)
      kernels::multiply(wet, gain_ramp_.through(gains_of(gain_db_.next(time_of(position), dry))), wet);
    kernels::clamp(wet, dsp::kLargestSample, wet);
  }

  Placement placement_;
  std::vector<Route> routes_;
  StageNeeds needs_;
  double usual_hz_;
  double lowest_multiple_;
  std::optional<LowCut> low_cut_;
  Frames route_latency_;
  Frames latency_;
  Frames reach_;
  bool reads_track_;
  bool is_mixed_;
  bool has_gain_;

  StageInput input_;
  std::optional<dsp::Tape<float>> earlier_dry_;
  dsp::Tape<float> added_;
  TrackReader track_;
  Frames position_ = -kTileFrames;
  std::optional<Frames> length_;
  /// The second route is taken up to here.
  Frames high_until_ = std::numeric_limits<int>::min();
  /// In the latest tile.
  double lowest_hz_ = HUGE_VAL;

  dsp::Tape<float> sum_;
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
void StageRunner::push_added(std::span<const float> added) { workings_->push_added(added); }
void StageRunner::process(std::vector<float>& audio, bool is_last) { workings_->process(audio, is_last); }

}  // namespace pdfx::stages
