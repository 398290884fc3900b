#include "analysis/pitch/channel_lags.hpp"

#include "pdfx/dsp/denormals.hpp"

namespace pdfx::analysis {
namespace {

constexpr Frames kPointsPerMeasure = 4;
constexpr double kMemory = 0.85;
// Per point.
constexpr double kSlew = 0.15;
constexpr double kLongestWindowSeconds = 0.14;
// As in the tracker's sum, a channel that opposes the first by this much is inverted.
constexpr double kOpposed = -0.7;

}  // namespace

void ChannelLags::push(const dsp::Planar& block, std::span<const TrackPoint> track,
                       std::vector<std::vector<TrackPoint>>& out) {
  const dsp::FlushDenormals flush;
  out.resize(channels_.size());
  for (std::size_t c = 0; c < channels_.size(); ++c) {
    channels_[c].samples.append(block[c]);
    out[c].assign(track.begin(), track.end());
  }
  for (std::size_t i = 0; i < track.size(); ++i) {
    const TrackPoint& point = track[i];
    const bool is_shaped = point.depth > 0 && point.split < 1;
    points_ = is_shaped ? points_ + 1 : 0;
    if (is_shaped && (points_ % kPointsPerMeasure == 0 || !is_measured_)) measure(point);
    for (std::size_t c = 0; c < channels_.size(); ++c) {
      Channel& channel = channels_[c];
      if (!is_shaped) channel.against_first = {};
      const double step = wrap_cycles(channel.wanted_cycles - channel.offset_cycles);
      channel.offset_cycles += points_ < kPointsPerMeasure ? step : kSlew * step;
      out[c][i].cycles += channel.offset_cycles;
    }
    is_measured_ = is_measured_ && is_shaped;
  }
  if (track.empty()) return;
  const double kept = std::min(track.back().position, 1e14) - kLongestWindowSeconds * rate_hz_;
  for (Channel& channel : channels_) channel.samples.release_before(static_cast<Frames>(kept));
}

// The window starts at the point, so that it holds a note that is only starting.
void ChannelLags::measure(const TrackPoint& point) {
  const double seconds =
      std::min(std::max(4.0, std::ceil(0.016 * point.hz)) / point.hz, kLongestWindowSeconds);
  const auto half = static_cast<float>(seconds * rate_hz_ / 2);
  const auto size =
      static_cast<Frames>(round_up(static_cast<std::size_t>(2 * half) + 1, dsp::kernels::kLanes));
  const Frames first = std::max<Frames>(static_cast<Frames>(point.position), 0);
  if (first + size > channels_[0].samples.end()) return;
  for (Channel& channel : channels_) {
    dsp::kernels::demodulate(channel.samples.view(first, size),
                             {half, half, static_cast<float>(point.hz / rate_hz_), 0}, channel.partials);
  }
  std::complex<double> sum;
  for (Channel& channel : channels_) {
    update_lead(channel, channels_[0].partials);
    const std::complex<double> own = channel.against_first[0];
    sum += own.real() < kOpposed * std::abs(own) ? -own : own;
  }
  for (Channel& channel : channels_) channel.wanted_cycles = channel.lead_cycles - std::arg(sum) / kTwoPi;
  is_measured_ = true;
}

// The fundamental leaves open whether a channel is half a cycle further on and inverted. The even partials
// tell, and in doubt the last answer stands.
void ChannelLags::update_lead(Channel& channel, const Partials& first) {
  for (std::size_t k = 0; k < first.size(); ++k)
    channel.against_first[k] =
        kMemory * channel.against_first[k] +
        std::complex<double>(channel.partials[k]) * std::conj(std::complex<double>(first[k]));
  const double lead = std::arg(channel.against_first[0]) / kTwoPi;
  double even = 0;
  for (std::size_t k = 1; k < first.size(); k += 2)
    even += (channel.against_first[k] * std::polar(1.0, -kTwoPi * static_cast<double>(k + 1) * lead)).real();
  const double doubt = 0.01 * std::abs(channel.against_first[0]);
  const bool was_inverted = std::abs(wrap_cycles(lead - channel.lead_cycles)) > 0.25;
  channel.lead_cycles = lead + (even < (was_inverted ? doubt : -doubt) ? 0.5 : 0);
}

}  // namespace pdfx::analysis
