#include "io/audio/spool.hpp"

#include "io/audio/pcm.hpp"

namespace pdfx::io {

void Spool::write(Frames first, std::span<const double> interleaved) {
  bytes_.resize(interleaved.size() * bytes_of(encoding_));
  pack_pcm({encoding_}, interleaved, bytes_);
  file_.write(first * channels_ * bytes_of(encoding_), {bytes_.data(), bytes_.size()});
  frames_ = std::max(frames_, first + std::ssize(interleaved) / channels_);
}

std::span<double> Spool::read(Frames first, Frames count) {
  samples_.resize(count * channels_);
  bytes_.resize(samples_.size() * bytes_of(encoding_));
  file_.read(first * channels_ * bytes_of(encoding_), bytes_);
  unpack_pcm({encoding_}, bytes_, samples_);
  return samples_;
}

void Spool::replay(const SampleSink& sink, double gain) {
  const Frames step = 16384 / channels_;
  for (Frames first = 0; first < frames_; first += step) {
    const std::span<double> block = read(first, std::min(step, frames_ - first));
    for (double& sample : block.first(gain != 1 ? block.size() : 0)) sample *= gain;
    sink(block);
  }
}

}  // namespace pdfx::io
