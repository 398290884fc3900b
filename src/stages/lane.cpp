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

bool has_follower(const StageSpec& spec) {
  return std::ranges::any_of(spec.given, [](const auto& entry) {
    const auto* control = std::get_if<Control>(&entry.second);
    return control != nullptr && std::holds_alternative<Follower>(*control);
  });
}

void Lane::added(Tile tile, const Knots& presence, std::span<float> out) {
  TrackKnots track;
  std::ranges::copy(tile.track, track.begin());
  // The modulator takes up the track's phase afresh wherever the depth has been 0.
  for (std::size_t i = 0; i < track.size(); ++i) track[i].depth *= presence[i] > 0 ? 1 : 0;
  tile.track = track;
  wet(tile, out);
  dsp::kernels::add_scaled(out, -1, {tile.input.data() - needs_.delay_samples, out.size()}, out);
  if (std::ranges::min(presence) == 1) return;
  if (!presence_ramp_) presence_ramp_.emplace(oversample_);
  dsp::kernels::multiply(out, presence_ramp_->through(presence), out);
}

}  // namespace pdfx::stages
