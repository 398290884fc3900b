#include "chain/note_splitter.hpp"

#include <algorithm>

namespace pdfx::chain {
namespace {

namespace kernels = dsp::kernels;
using stages::kTileFrames;

constexpr double kTailSeconds = 0.04;
// The squares of Hann windows a quarter apart sum to this.
constexpr float kWindowSum = 1.5F;

Frames tile_below(Frames position) { return std::max<Frames>(position, 0) / kTileFrames * kTileFrames; }
Frames tile_above(Frames position) { return tile_below(position + kTileFrames - 1); }

}  // namespace

NoteSplitter::NoteSplitter(double rate_hz)
    : grid_(rate_hz),
      tail_frames_(tile_above(std::lround(kTailSeconds * rate_hz))),
      input_(grid_.input_size()),
      gate_(rate_hz, 0.75 / grid_.bin_hz) {}

std::vector<NoteSplitter::Piece> NoteSplitter::process(std::vector<float>& audio,
                                                       const analysis::Phases& phases, bool is_last) {
  input_.append(audio);
  frames_.append(phases.frames);
  const Frames length = input_.end();
  if (is_last && next_frame_ < frames_.end())
    input_.pad_to(frames_[frames_.end() - 1].start + grid_.input_size());
  if (is_last) input_.pad_to(length + gate_.reach());
  while (next_frame_ < frames_.end() && frames_[next_frame_].start + grid_.input_size() <= input_.end())
    split(frames_[next_frame_++]);

  const Frames settled = next_frame_ < frames_.end() ? frames_[next_frame_].start : phases.settled;
  const Frames first = end();
  const Frames last = is_last ? tile_above(length) : tile_below(std::min(settled, length - gate_.reach()));
  const std::span<const float> ready = input_.view(first, std::max<Frames>(last - first, 0));
  audio.assign(ready.begin(), ready.end());
  while (end() < last) finish_tile(std::span(audio).subspan(end() - first, kTileFrames));
  if (is_last) audio.resize(length - first);
  frames_.release_before(next_frame_);
  input_.release_before(end() - grid_.input_size());
  return take_pieces(first, is_last);
}

std::vector<NoteSplitter::Piece> NoteSplitter::take_pieces(Frames first, bool is_last) {
  std::vector<Piece> pieces;
  for (Part& part : parts_) {
    Piece& piece = pieces.emplace_back(part.note);
    const Frames from = std::max(first, piece.start);
    const Frames to = std::max(std::min(end(), piece.end.value_or(end())), piece.start);
    const std::span<const float> ready = part.signal.view(from, to - from);
    piece.samples.assign(ready.begin(), ready.end());
    piece.is_last = is_last || to == piece.end;
    // The first frames start before the audio does.
    if (end() > 0) part.signal.release_before(end());
  }
  std::erase_if(parts_, [&](const Part& part) { return part.note.end && *part.note.end <= end(); });
  return pieces;
}

void NoteSplitter::split(const analysis::NoteFrame& frame) {
  const Frames size = grid_.input_size();
  const std::span<const analysis::Note> notes = std::span(frame.notes).first(frame.count);
  for (Part& part : parts_) {
    if (part.note.end || std::ranges::count(notes, part.note.id, &analysis::Note::id) > 0) continue;
    part.note.end = tile_above(part.signal.end()) + tail_frames_;
    part.signal.pad_to(*part.note.end);
  }
  if (notes.empty()) return;
  if (!fft_) window_ = analysis::hann_window(size);
  dsp::RealFft<float>& fft = fft_ ? *fft_ : fft_.emplace(size);
  kernels::multiply(input_.view(frame.start, size), window_, fft.signal());
  fft.forward();
  spectrum_.assign(fft.bins().begin(), fft.bins().begin() + static_cast<Frames>(grid_.bins));

  for (std::size_t i = 0; i < notes.size(); ++i) {
    auto part = std::ranges::find(parts_, notes[i].id, [](const Part& other) { return other.note.id; });
    if (part == parts_.end()) {
      const Frames start = tile_below(frame.start);
      part = parts_.insert(part, {{notes[i].id, notes[i].hz, start, {}, {}},
                                  dsp::Tape<float>::starting_at(std::min(start, frame.start))});
    }
    std::ranges::fill(fft.bins(), 0);
    for (std::size_t bin = 0; bin < spectrum_.size(); ++bin) {
      if (frame.owners[bin] == i) fft.bins()[bin] = spectrum_[bin];
    }
    fft.inverse();
    kernels::multiply(fft.signal(), window_, fft.signal());
    part->signal.pad_to(frame.start + size);
    const std::span<float> sum(&part->signal[frame.start], size);
    kernels::add_scaled(sum, 1 / (kWindowSum * static_cast<float>(size)), fft.signal(), sum);
  }
}

void NoteSplitter::finish_tile(std::span<float> remainder) {
  const Frames position = end();
  const auto is_sounding = [&](const Part& part) {
    return part.note.start <= position && position < part.note.end.value_or(position + 1);
  };
  if (std::ranges::none_of(parts_, is_sounding)) return gate_.skip();
  const std::span<const float> gain = gate_.next(input_);
  for (Part& part : parts_) {
    if (!is_sounding(part)) continue;
    const std::span<float> tile(&part.signal[position], kTileFrames);
    if (!gain.empty()) kernels::multiply(tile, gain, tile);
    kernels::add_scaled(remainder, -1, tile, remainder);
  }
}

}  // namespace pdfx::chain
