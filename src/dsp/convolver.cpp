#include "dsp/convolver.hpp"

#include <bit>

#include "dsp/kernels/kernels.hpp"

// Two neighbouring samples make one complex number. Taps that are an even distance apart then act on both
// alike, so a filter is two of half its length: one on the input, and one on the input a sample late. A
// Hilbert transformer has only one of the two. Each is cut into partitions, since an FFT that fits the cache
// takes a third of the time for each sample.
namespace pdfx::dsp {
namespace {

constexpr std::size_t kShortestHop = 1024;
constexpr std::size_t kQuickestHop = 2048;
constexpr std::size_t kMostPartitions = 8;

Frames hop_for(std::size_t taps) {
  return static_cast<Frames>(
      std::bit_ceil(std::max(std::clamp(taps, kShortestHop, kQuickestHop), taps / kMostPartitions + 1)));
}

}  // namespace

Convolver::Convolver(const Fir& fir)
    : origin_(fir.origin),
      hop_(hop_for(fir.taps.size())),
      partitions_(std::max<Frames>((std::ssize(fir.taps) + hop_ - 1) / hop_, 1)),
      signal_(hop_),
      bins_(hop_) {
  const float scale = 1.0F / static_cast<float>(hop_);
  for (const Frames delay : {0, 1}) {
    bool is_silent = true;
    for (Frames n = delay; n < std::ssize(fir.taps); n += 2) is_silent = is_silent && fir.taps[n] == 0;
    if (is_silent) continue;
    Half& half =
        halves_.emplace_back(Half{delay, Buffer(2 * hop_ * partitions_), Buffer(2 * hop_ * partitions_)});
    for (Frames partition = 0; partition < partitions_; ++partition) {
      std::ranges::fill(signal_, 0);
      for (Frames n = delay; n < std::min(hop_, std::ssize(fir.taps) - partition * hop_); n += 2)
        signal_[n / 2] = scale * fir.taps[partition * hop_ + n];
      transform_to(slot(half.response, partition));
    }
  }
  // Running it then takes no memory, and no plan has to be made.
  inputs_.resize(2 * partitions_);
  responses_.resize(2 * partitions_);
  complex_fft(signal_, bins_);
  inverse_complex_fft(bins_, signal_);
}

std::span<float> Convolver::slot(Buffer& spectra, Frames index) const {
  return std::span(spectra).subspan(2 * hop_ * (index % partitions_), 2 * hop_);
}

void Convolver::transform_to(std::span<float> spectrum) {
  complex_fft(signal_, bins_);
  kernels::separate_parts(kernels::floats_of(bins_), spectrum);
}

// Takes in the two hops of input that end where the output at `position` + hop_ does.
void Convolver::push(const Tape<float>& in, Frames position) {
  ++newest_;
  for (Half& half : halves_) {
    std::copy_n(in.view(position + origin_ - hop_ - half.delay, 2 * hop_).data(), 2 * hop_,
                kernels::floats_of(signal_).data());
    transform_to(slot(half.input, newest_));
  }
}

void Convolver::run_to(Frames end, const Tape<float>& in, Tape<float>& out) {
  while (out.end() < end && out.end() + reach() <= in.end()) {
    if (&out != last_out_ || out.end() != last_end_) {
      for (Frames age = partitions_ - 1; age > 0; --age) push(in, out.end() - age * hop_);
    }
    push(in, out.end());
    inputs_.clear();
    responses_.clear();
    for (Half& half : halves_) {
      for (Frames age = 0; age < partitions_; ++age) {
        inputs_.push_back(slot(half.input, newest_ - age).data());
        responses_.push_back(slot(half.response, age).data());
      }
    }
    kernels::sum_products(inputs_, responses_, kernels::floats_of(bins_));
    inverse_complex_fft(bins_, signal_);
    out.append(kernels::floats_of(signal_).last(hop_));
    last_out_ = &out;
    last_end_ = out.end();
  }
}

}  // namespace pdfx::dsp
