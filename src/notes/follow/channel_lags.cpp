#include "notes/follow/channel_lags.hpp"

#include <utility>

namespace pdfx::notes {
namespace {

constexpr Frames kPointsPerMeasure = 4;
constexpr double kMemory = 0.85;
// Per point.
constexpr double kSlew = 0.15;
constexpr double kLongestWindowSeconds = 0.14;
// As in the tracker's sum, a channel that opposes the first by this much is inverted.
constexpr double kOpposed = -0.7;

}  // namespace

ChannelLags::ChannelLags(double rate_hz, std::size_t channels, Frames backlog_frames)
    : rate_hz_(rate_hz), channels_(channels) {
  for (Channel& channel : channels_)
    channel.samples.reserve(backlog_frames + std::lround(kLongestWindowSeconds * rate_hz));
}

void ChannelLags::push(const dsp::Planar& block, Played& played) {
  for (std::size_t c = 0; c < channels_.size(); ++c) channels_[c].samples.append(block[c]);
  played.channel_leads.clear();
  for (const NotePoint& point : played.points) {
    follow(point);
    for (const Channel& channel : channels_)
      played.channel_leads.push_back(channel.offset_cycles[point.slot]);
  }
  for (Channel& channel : channels_) channel.samples.release_before(played.known_until);
}

void ChannelLags::follow(const NotePoint& point) {
  const bool is_new = std::exchange(serials_[point.slot], point.serial) != point.serial;
  for (Channel& channel : channels_) channel.offset_cycles[point.slot] *= is_new ? 0 : 1;
  if (point.whole == 0 || point.serial < measured_serial_) return;
  if (std::exchange(measured_serial_, point.serial) != point.serial) {
    points_ = 0;
    for (Channel& channel : channels_) channel.against_first = {};
  }
  if (points_++ % kPointsPerMeasure == 0) measure(point.track);
  for (Channel& channel : channels_) {
    double& offset = channel.offset_cycles[point.slot];
    offset += (is_new ? 1 : kSlew) * wrap_cycles(channel.wanted_cycles - offset);
  }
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

}  // namespace pdfx::notes
