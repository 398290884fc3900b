#include "notes/separate/share_upsampler.hpp"

namespace pdfx::notes {
namespace {

// A note's strongest partials lie at the edge of its band, so their images are the nearest.
constexpr double kImageRejectionDb = 86;
// Kaiser's formula for the length falls short for very short filters.
constexpr double kShortFilterDb = kImageRejectionDb + 8;

double carrier_cycles(const NoteGrid& grid) { return std::floor(grid.top_hz / 2 * grid.hop_seconds()); }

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
  dsp::kernels::multiply_parts(real, imaginary, std::span(cos_).subspan(first),
                               std::span(sin_).subspan(first));
}

ShareUpsampler::ShareUpsampler(const NoteGrid& grid, int oversample)
    : oversample_(oversample),
      doubler_(dsp::rate_lowpass(grid.band(), 2, kImageRejectionDb), 2),
      raiser_(dsp::rate_lowpass(grid.band() / 2, grid.clock.decimation * oversample, kShortFilterDb),
              grid.clock.decimation * oversample),
      doubled_(raiser_.count_for(Resynthesis::kMostFrames * oversample)),
      real_(doubler_.count_for(std::ssize(doubled_))),
      imaginary_(real_.size()),
      down_(-carrier_cycles(grid), grid.hop / 2, std::ssize(real_)),
      up_(carrier_cycles(grid), grid.hop_frames() * oversample, Resynthesis::kMostFrames * oversample) {}

void ShareUpsampler::read(Resynthesis& shares, std::size_t slot, Frames position, std::span<float> real,
                          std::span<float> imaginary) {
  const Frames high = (position - shares.origin()) * oversample_;
  const Frames middle = raiser_.first_for(high);
  const Frames low = doubler_.first_for(middle);
  shares.read(slot, low, real_, imaginary_);
  down_.turn(low, real_, imaginary_);
  for (const auto& [part, out] : {std::pair(&real_, real), std::pair(&imaginary_, imaginary)}) {
    doubler_.read(*part, middle, doubled_);
    raiser_.read(doubled_, high, out);
  }
  up_.turn(high, real, imaginary);
}

}  // namespace pdfx::notes
