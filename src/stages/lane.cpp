#include "stages/lane.hpp"

#include <utility>

#include "pdfx/analysis/tracker.hpp"

namespace pdfx::stages {

TrackKnots TrackReader::tile_at(Frames position) {
  TrackKnots knots;
  for (analysis::TrackPoint& knot : knots) {
    const auto at = static_cast<double>(std::exchange(position, position + kKnotFrames));
    while (index_ + 1 < points_.end() && points_[index_ + 1].position <= at) ++index_;
    if (index_ + 1 < points_.end() && points_[index_].position <= at)
      knot = analysis::track_between(points_[index_], points_[index_ + 1], at, rate_hz_);
  }
  points_.release_before(index_);
  return knots;
}

Lane::Lane(const StageSpec& spec, const StageSetup& setup, double top_hz)
    : stage_(spec.type->make(spec, setup)),
      needs_(stage_->needs()),
      oversampling_{setup.rate_hz, setup.oversample, kTileFrames,
                    needs_.companion_source ? HUGE_VAL : top_hz},
      input_up_(oversampling_),
      high_input_(needs_.delay_samples + 1, setup.tile_samples()),
      high_wet_(setup.tile_samples()) {
  if (needs_.needs_hilbert || needs_.companion_filter || needs_.companion_source) companion_up_ = input_up_;
}

std::span<float> Lane::wet(const Input& input, Frames position, Frames time, const TrackKnots& track) {
  // Reading ahead by the upsampler's latency puts its output in time with the tile.
  const Frames ahead = position + reach();
  high_input_.push(input_up_.process(input.centred.view(ahead, kTileFrames)));
  Tile tile{time, input.dry.view(position, kTileFrames), high_input_.delayed(0), {}, track};
  if (companion_up_) tile.companion = companion_up_->process(input.companion.view(ahead, kTileFrames));
  stage_->process(tile, high_wet_);
  return high_wet_;
}

std::span<float> Lane::added(const Input& input, Frames position, Frames time, TrackKnots track,
                             const Knots& presence) {
  // The modulator takes up the track's phase afresh wherever the depth has been 0.
  for (std::size_t i = 0; i < track.size(); ++i) track[i].depth *= presence[i] > 0 ? 1 : 0;
  dsp::kernels::add_scaled(wet(input, position, time, track), -1, high_input_.delayed(needs_.delay_samples),
                           high_wet_);
  if (std::ranges::min(presence) < 1) {
    if (!presence_ramp_) presence_ramp_.emplace(oversampling_.factor);
    dsp::kernels::multiply(high_wet_, presence_ramp_->through(presence), high_wet_);
  }
  return high_wet_;
}

}  // namespace pdfx::stages
