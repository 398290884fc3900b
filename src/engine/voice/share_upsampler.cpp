#include "engine/voice/share_upsampler.hpp"

namespace pdfx::engine {
namespace {

// A note's strongest partials lie at the edge of its band, so their images are the nearest.
constexpr double kImageRejectionDb = 86;

double carrier_cycles(const notes::NoteGrid& grid) {
  return std::floor(grid.top_hz / 2 * grid.hop_seconds());
}

}  // namespace

ShareUpsampler::Carrier::Carrier(double cycles, Frames hop_samples, Frames longest_samples)
    : hop_samples_(hop_samples), cos_(hop_samples + longest_samples), sin_(cos_.size()) {
  const std::complex<double> step = std::polar(1.0, kTwoPi * cycles / static_cast<double>(hop_samples));
  std::complex<double> turn = 1;
  for (std::size_t n = 0; n < cos_.size(); ++n, turn *= step) {
    cos_[n] = static_cast<float>(turn.real());
    sin_[n] = static_cast<float>(turn.imag());
  }
}

void ShareUpsampler::Carrier::turn(Frames position, std::span<float> real, std::span<float> imaginary) const {
  const Frames first = (position % hop_samples_ + hop_samples_) % hop_samples_;
  kernels::multiply_parts(real, imaginary, std::span(cos_).subspan(first), std::span(sin_).subspan(first));
}

ShareUpsampler::ShareUpsampler(const notes::NoteGrid& grid, int oversample)
    : oversample_(oversample),
      factor_(2 * grid.clock.decimation * oversample),
      lowpass_(notes::Resynthesis::lowpass(grid, factor_, kImageRejectionDb)),
      reach_(dsp::polyphase_latency(lowpass_, factor_)),
      count_(static_cast<Frames>(
          round_up(kTileFrames * oversample / factor_ + 2 * reach_ + 2, kernels::kLanes))),
      down_(-carrier_cycles(grid), grid.hop / 2, count_),
      interpolator_(lowpass_, factor_, 0),
      up_(carrier_cycles(grid), grid.hop / 2 * factor_, kTileFrames * oversample),
      real_(count_),
      imaginary_(count_) {}

void ShareUpsampler::read(notes::Resynthesis& shares, std::size_t slot, Frames position,
                          std::span<float> real, std::span<float> imaginary) {
  const Frames high = (position - shares.origin()) * oversample_;
  const Frames first = whole_part(static_cast<double>(high) / static_cast<double>(factor_)) - reach_;
  real_.restart_at(first);
  imaginary_.restart_at(first);
  const std::span<float> low_real = real_.extend(count_);
  const std::span<float> low_imaginary = imaginary_.extend(count_);
  shares.read(slot, first, low_real, low_imaginary);
  down_.turn(first, low_real, low_imaginary);
  interpolator_.read(real_, high, real);
  interpolator_.read(imaginary_, high, imaginary);
  up_.turn(high, real, imaginary);
}

}  // namespace pdfx::engine
