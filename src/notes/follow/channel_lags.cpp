#include "notes/follow/channel_lags.hpp"

#include <utility>

namespace pdfx::notes {
namespace {

constexpr Frames kPointsPerMeasure = 4;
constexpr double kMemory = 0.85;
// Per point.
constexpr double kSlew = 0.15;
constexpr double kLongestWindowSeconds = 0.14;

}  // namespace

ChannelLags::ChannelLags(double rate_hz, std::size_t channels, Frames backlog_frames)
    : rate_hz_(rate_hz), channels_(channels) {
  for (Channel& channel : channels_)
    channel.samples.reserve(backlog_frames + std::lround(kLongestWindowSeconds * rate_hz));
}

void ChannelLags::push(const dsp::Planar& block, const dsp::Tape<float>& signal, Played& played) {
  for (std::size_t c = 0; c < channels_.size(); ++c) channels_[c].samples.append(block[c]);
  played.channel_leads.clear();
  for (const NotePoint& point : played.points) {
    follow(point, signal, played.origin.value_or(0));
    for (const Channel& channel : channels_)
      played.channel_leads.push_back(channel.offset_cycles[point.slot]);
  }
  for (Channel& channel : channels_) channel.samples.release_before(played.known_until);
}

void ChannelLags::follow(const NotePoint& point, const dsp::Tape<float>& signal, Frames origin) {
  const bool is_new = std::exchange(serials_[point.slot], point.serial) != point.serial;
  for (Channel& channel : channels_) channel.offset_cycles[point.slot] *= is_new ? 0 : 1;
  if (point.whole == 0 || point.serial < measured_serial_) return;
  if (std::exchange(measured_serial_, point.serial) != point.serial) {
    points_ = 0;
    mix_against_first_ = 0;
    for (Channel& channel : channels_) channel.against_first = {};
  }
  if (points_++ % kPointsPerMeasure == 0) measure(point.track, signal, origin);
  for (Channel& channel : channels_) {
    double& offset = channel.offset_cycles[point.slot];
    offset += (is_new ? 1 : kSlew) * wrap_cycles(channel.wanted_cycles - offset);
  }
}

// The window starts at the point, so that it holds a note that is only starting.
void ChannelLags::measure(const TrackPoint& point, const dsp::Tape<float>& signal, Frames origin) {
  const double seconds =
      std::min(std::max(4.0, std::ceil(0.016 * point.hz)) / point.hz, kLongestWindowSeconds);
  const auto half = static_cast<float>(seconds * rate_hz_ / 2);
  const auto size =
      static_cast<Frames>(round_up(static_cast<std::size_t>(2 * half) + 1, dsp::kernels::kLanes));
  const Frames first = std::max<Frames>(static_cast<Frames>(point.position), origin);
  if (first + size > channels_[0].samples.end()) return;
  for (Channel& channel : channels_) {
    dsp::kernels::demodulate(channel.samples.view(first, size),
                             {half, half, static_cast<float>(point.hz / rate_hz_)}, channel.partials);
  }
  const Frames decimation = AnalysisClock(rate_hz_).decimation;
  const auto step = static_cast<float>(decimation);
  Partials mix{};
  dsp::kernels::demodulate(
      signal.view((first - origin) / decimation,
                  static_cast<Frames>(round_up(size / decimation + 1, dsp::kernels::kLanes))),
      {(half + static_cast<float>((first - origin) % decimation)) / step, half / step,
       static_cast<float>(point.hz / rate_hz_) * step},
      mix);
  mix_against_first_ =
      kMemory * mix_against_first_ + std::complex<double>(mix[0] * std::conj(channels_[0].partials[0]));
  for (Channel& channel : channels_) {
    update_lead(channel, channels_[0].partials);
    channel.wanted_cycles = channel.lead_cycles - std::arg(mix_against_first_) / kTwoPi;
  }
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
