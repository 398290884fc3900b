#include "engine/side/prompt_convolver.hpp"

namespace pdfx::engine {
namespace {

// Where each stretch of taps starts. A Convolver's block is at least the first, and an eighth of its taps.
constexpr std::array<Frames, 6> kStretchStarts{1024, 2048, 1 << 14, 1 << 17, 1 << 20, 1 << 23};

}  // namespace

PromptConvolver::PromptConvolver(const dsp::Fir& fir, Frames tile_frames, Frames first_position)
    : tile_frames_(tile_frames),
      first_position_(first_position),
      origin_(fir.origin),
      head_(fir.taps.rend() - std::min(std::ssize(fir.taps), kStretchStarts.front()), fir.taps.rend()),
      history_(std::ssize(head_)) {
  for (std::size_t i = 0; i + 1 < kStretchStarts.size() && kStretchStarts[i] < std::ssize(fir.taps); ++i) {
    const Frames first = kStretchStarts[i];
    const std::vector<float> taps(fir.taps.begin() + first,
                                  fir.taps.begin() + std::min(kStretchStarts[i + 1], std::ssize(fir.taps)));
    Tail& tail = tails_.emplace_back(
        Tail{dsp::Convolver({taps, origin_ - first}), dsp::Tape<float>::starting_at(first_position)});
    tail.out.reserve(first + tile_frames);
    history_ = std::max(history_, tail.convolver.history() + first);
  }
}

void PromptConvolver::run(const dsp::Tape<float>& in, Frames /*first*/, Frames end, dsp::Tape<float>& out) {
  for (Frames position = out.end(); position < end; position += tile_frames_) {
    const std::span<float> tile = out.extend(tile_frames_);
    const Frames count = std::ssize(head_);
    kernels::correlate(in.view(position + origin_ + 1 - count, count + tile_frames_ - 1).data(), head_, tile);
    for (Tail& tail : tails_) {
      tail.out.release_before(position);
      tail.convolver.run_to(out.end(), in, tail.out);
      kernels::add_scaled(tile, 1, tail.out.view(position, tile_frames_), tile);
    }
  }
}

}  // namespace pdfx::engine
