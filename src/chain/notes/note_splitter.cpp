#include "chain/notes/note_splitter.hpp"

#include <utility>

#include "dsp/kernels/internal.hpp"

namespace pdfx::chain {
namespace {

namespace kernels = dsp::kernels;
using analysis::NoteGrid;

// No frame starts earlier than this before the first sound.
constexpr Frames kLeadHops = 2 * NoteGrid::kLongestHops;

constexpr double kRejectionDb = 76;

Frames block_below(Frames position) {
  return whole_part(static_cast<double>(position) / NoteSplitter::kBlock) * NoteSplitter::kBlock;
}

std::span<float> part_of(dsp::Tape<float>& tape, Frames position, Frames count) {
  tape.pad_to(position + count);
  return {&tape[position], static_cast<std::size_t>(count)};
}

}  // namespace

// With a factor of 1 its edge lies at half the rate, which leaves a single tap.
dsp::WindowedSinc NoteSplitter::lowpass(const NoteGrid& grid, Frames factor, double rejection_db) {
  const double pass = factor == 1 ? 0 : grid.top_hz / grid.clock.rate_hz;
  return {pass / static_cast<double>(factor), (1 - pass) / static_cast<double>(factor), rejection_db};
}

NoteSplitter::Transform::Transform(const NoteGrid& grid, Frames hops)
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
}

NoteSplitter::NoteSplitter(double rate_hz)
    : grid_(rate_hz),
      hop_(grid_.hop / 2),
      latency_(dsp::polyphase_latency(lowpass(grid_, grid_.clock.decimation, kRejectionDb),
                                      grid_.clock.decimation)),
      input_((kLeadHops + 1) * grid_.hop * grid_.clock.decimation),
      low_(dsp::Tape<float>::starting_at(-2 * kLeadHops * grid_.hop)),
      settled_frame_(-kLeadHops),
      weights_(2 * kLeadHops * hop_),
      end_(block_below(settled_frame_ * hop_)) {}

void NoteSplitter::process(std::span<const float> audio, const analysis::Phases& phases, bool is_last,
                           Pieces& out) {
  input_.append(audio);
  origin_ = phases.heard.origin.value_or(phases.heard.frames_seen);
  waiting_.insert(waiting_.end(), phases.parts.frames.begin(), phases.parts.frames.end());
  settled_frame_ = std::max(settled_frame_, phases.parts.settled_frame);
  for (const analysis::PartPoint& point : phases.parts.points) {
    if (!point.is_last) continue;
    // This takes the shaper past a note's last point, however the input was cut.
    const Frames tail = NoteGrid::kLongestHops * hop_ + 5 * kBlock;
    ends_[point.part_id] = block_below(static_cast<Frames>(point.point.position) / 2 + tail);
  }
  for (; !waiting_.empty(); waiting_.pop_front()) {
    const analysis::SharedFrame& frame = *waiting_.front();
    const Frames needed = input_for((frame.frame + frame.hops / 2) * grid_.hop);
    if (is_last) input_.pad_to(needed);
    if (needed > input_.end()) break;
    split(frame);
  }
  take_pieces(out);
  input_.release_before(input_for(2 * (end_ - 2 * hop_)));
  low_.release_before(2 * end_);
  weights_.release_before(end_);
}

void NoteSplitter::decimate(Frames first, Frames end) {
  const Frames factor = grid_.clock.decimation;
  if (!decimator_) decimator_.emplace(lowpass(grid_, factor, kRejectionDb), factor, grid_.hop);
  // After a gap, a hop fills the filter.
  if (low_.end() < first) low_.restart_at(first - grid_.hop);
  while (low_.end() < end) {
    const std::span<const float> hop = input_.view(input_for(low_.end()), grid_.hop * factor);
    decimator_->process(hop, low_.extend(grid_.hop));
  }
}

void NoteSplitter::split(const analysis::SharedFrame& frame) {
  const Frames size = frame.hops * hop_;
  const Frames first = frame.frame * hop_ - size / 2;
  const Frames earliest = (frame.frame - NoteGrid::kLongestHops / 2) * hop_;
  decimate(2 * earliest, 2 * (first + size));
  Transform& transform = transforms_.try_emplace(frame.hops, grid_, frame.hops).first->second;
  const std::span<const std::complex<float>> bins = transform.forward.at(low_, frame.frame);
  const std::span<float> weights = part_of(weights_, first, size);
  kernels::add_scaled(weights, 1, transform.squared_window, weights);

  for (std::size_t i = 0; i < frame.parts.size(); ++i) {
    const analysis::Part& part = frame.parts[i];
    if (!sums_.contains(part.id)) {
      const auto tape = dsp::Tape<float>::starting_at(block_below(earliest - hop_));
      sums_.emplace(part.id, Sum{part, block_below((part.start - hop_) / 2), tape, tape});
    }
    Sum& sum = sums_.at(part.id);
    kernels::scale_pairs(kernels::floats_of(bins),
                         std::span(frame.shares).subspan(i * bins.size(), bins.size()),
                         kernels::floats_of(transform.bins));
    dsp::inverse_complex_fft(transform.bins, transform.samples);
    kernels::add_windowed(kernels::floats_of(transform.samples), transform.synthesis_window,
                          part_of(sum.real, first, size), part_of(sum.imaginary, first, size));
  }
}

void NoteSplitter::take_pieces(Pieces& out) {
  const Frames frame = waiting_.empty()
                           ? settled_frame_
                           : std::min(settled_frame_, waiting_.front()->frame - NoteGrid::kLongestHops);
  const Frames first = end_;
  out.end = end_ = std::max(end_, block_below(frame * hop_));
  out.notes.clear();
  if (sums_.empty()) {
    if (weights_.end() < end_) weights_.restart_at(end_);
    return;
  }
  // Where few windows reach, the notes fade.
  constexpr float kLeastWeight = 0.5F;
  gains_.resize(end_ - first);
  weights_.pad_to(end_);
  std::ranges::transform(weights_.view(first, end_ - first), gains_.begin(),
                         [&](float weight) { return 1 / std::max(weight, kLeastWeight); });
  for (auto& [id, sum] : sums_) {
    const auto own_end = ends_.find(id);
    const Frames count = (own_end != ends_.end() ? std::min(own_end->second, end_) : end_) - sum.position;
    if (count <= 0) continue;
    Piece& piece = out.notes.emplace_back(Piece{sum.part, sum.position, std::vector<float>(count),
                                                std::vector<float>(count), std::exchange(sum.is_new, false)});
    const std::span<const float> gains = std::span(gains_).subspan(sum.position - first, count);
    kernels::multiply(part_of(sum.real, sum.position, count), gains, piece.real);
    kernels::multiply(part_of(sum.imaginary, sum.position, count), gains, piece.imaginary);
    sum.position += count;
    sum.real.release_before(end_);
    sum.imaginary.release_before(end_);
  }
  std::erase_if(ends_,
                [&](const auto& entry) { return entry.second <= end_ && sums_.erase(entry.first) > 0; });
}

}  // namespace pdfx::chain
