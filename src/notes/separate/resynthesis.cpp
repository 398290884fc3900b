#include "notes/separate/resynthesis.hpp"

#include "notes/separate/masks.hpp"

namespace pdfx::notes {
namespace {

constexpr double kSplitRejectionDb = 76;
constexpr Frames kHalfLongestHops = NoteGrid::kLongestHops / 2;

}  // namespace

Frames Resynthesis::reach_frames(const NoteGrid& grid) {
  return (NoteGrid::kLongestHops + 2) * grid.hop_frames();
}
Frames Resynthesis::past_frames(const NoteGrid& grid) {
  return (NoteGrid::kLongestHops + 4) * grid.hop_frames();
}

Resynthesis::Transform::Transform(const NoteGrid& grid, Frames hops)
    : forward(grid, hops),
      squared_window(hops * grid.hop / 2),
      synthesis_window(squared_window.size()),
      bins(squared_window.size()),
      samples(squared_window.size()) {
  for (std::size_t n = 0; n < bins.size(); ++n) {
    const float window = forward.window()[2 * n];
    squared_window[n] = window * window;
    synthesis_window[n] = window / static_cast<float>(bins.size());
  }
  dsp::inverse_complex_fft(bins, samples);
}

Resynthesis::Resynthesis(const NoteGrid& grid, Frames backlog_frames)
    : grid_(grid),
      hop_(grid.hop / 2),
      latency_(dsp::polyphase_latency(
          dsp::rate_lowpass(grid.band(), grid.clock.decimation, kSplitRejectionDb), grid.clock.decimation)),
      decimator_(dsp::rate_lowpass(grid.band(), grid.clock.decimation, kSplitRejectionDb),
                 grid.clock.decimation, grid.hop) {
  for (const Frames hops : MaskEstimator::kWindowHops) transforms_.emplace_back(grid, hops);
  const Frames backlog_hops = backlog_frames / grid.hop_frames() + NoteGrid::kLongestHops;
  frames_.reserve(backlog_hops);
  masks_.reserve(backlog_hops * static_cast<Frames>(kSlots * grid.bins(MaskEstimator::kWindowHops.front()) +
                                                    dsp::kernels::kLanes));
  const Frames kept = 3 * NoteGrid::kLongestHops * hop_ + kMostFrames;
  // Nothing is written or read before this.
  const Frames earliest = std::numeric_limits<int>::min();
  low_.reserve(2 * kept);
  low_.restart_at(earliest);
  weights_.reserve(kept);
  weights_.restart_at(earliest);
  for (Sum& sum : sums_) {
    for (dsp::Tape<float>* tape : {&sum.real, &sum.imaginary}) {
      tape->reserve(kept);
      tape->restart_at(earliest);
    }
  }
}

void Resynthesis::hear(const Played& played) {
  origin_ = played.origin.value_or(0);
  frames_.append(played.frames);
  masks_.append(played.shares);
}

bool Resynthesis::prepare(const dsp::Tape<float>& input, Frames position) {
  const Frames frames_per_sample = 2 * grid_.clock.decimation;
  oldest_ = (position - origin_) / frames_per_sample - (NoteGrid::kLongestHops + 2) * hop_;
  const Frames end = (position + kMostFrames - origin_) / frames_per_sample + hop_;
  for (; next_frame_ < frames_.end(); ++next_frame_) {
    const SharedFrame& frame = frames_[next_frame_];
    if ((frame.frame - kHalfLongestHops) * hop_ >= end) break;
    if (input_for((frame.frame + frame.hops / 2) * grid_.hop) > input.end()) return false;
    split(input, frame);
  }
  frames_.release_before(next_frame_);
  masks_.release_before(next_mask_);
  return true;
}

void Resynthesis::decimate(const dsp::Tape<float>& input, Frames first, Frames end) {
  // After a gap, a hop fills the filter.
  low_.end() < first ? low_.restart_at(first - grid_.hop) : low_.release_before(first);
  while (low_.end() < end) {
    const std::span<const float> hop = input.view(input_for(low_.end()), grid_.hop_frames());
    decimator_.process(hop, low_.extend(grid_.hop));
  }
}

std::span<float> Resynthesis::part_of(dsp::Tape<float>& tape, Frames first, Frames count) const {
  tape.cover(oldest_, first + count);
  return {&tape[first], static_cast<std::size_t>(count)};
}

void Resynthesis::split(const dsp::Tape<float>& input, const SharedFrame& frame) {
  const Frames size = frame.hops * hop_;
  const Frames first = frame.frame * hop_ - size / 2;
  decimate(input, (frame.frame - kHalfLongestHops) * grid_.hop, 2 * (first + size));
  Transform& transform =
      *std::ranges::find(transforms_, size, [](const Transform& each) { return std::ssize(each.bins); });
  const std::span<const std::complex<float>> bins = transform.forward.at(low_, frame.frame);
  const std::span<float> weights = part_of(weights_, first, size);
  dsp::kernels::add_scaled(weights, 1, transform.squared_window, weights);

  for (std::uint32_t slots = frame.slots; slots != 0; slots &= slots - 1) {
    Sum& sum = sums_[std::countr_zero(slots)];
    dsp::kernels::scale_pairs(dsp::kernels::floats_of(bins), masks_.view(next_mask_, std::ssize(bins)),
                              dsp::kernels::floats_of(transform.bins));
    next_mask_ += std::ssize(bins);
    dsp::inverse_complex_fft(transform.bins, transform.samples);
    dsp::kernels::add_windowed(dsp::kernels::floats_of(transform.samples), transform.synthesis_window,
                               part_of(sum.real, first, size), part_of(sum.imaginary, first, size));
  }
}

void Resynthesis::read(std::size_t slot, Frames first, std::span<float> real, std::span<float> imaginary) {
  // Where few windows reach, the notes fade.
  constexpr float kLeastWeight = 0.5F;
  const Frames count = std::ssize(real);
  dsp::kernels::reciprocals(part_of(weights_, first, count), kLeastWeight, imaginary);
  dsp::kernels::multiply(part_of(sums_[slot].real, first, count), imaginary, real);
  dsp::kernels::multiply(part_of(sums_[slot].imaginary, first, count), imaginary, imaginary);
}

}  // namespace pdfx::notes
