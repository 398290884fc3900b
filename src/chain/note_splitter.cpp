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

// With a factor of 1 its edge lies at half the rate, which leaves a single tap.
dsp::WindowedSinc lowpass_for(const analysis::NoteGrid& grid) {
  constexpr double kRejectionDb = 102;
  const auto factor = static_cast<double>(grid.clock.decimation);
  const double pass = factor == 1 ? 0 : NoteSplitter::kTopHz / grid.clock.rate_hz;
  return {pass / factor, (1 - pass) / factor, kRejectionDb};
}

// Returns the room that this leaves at the end.
std::span<float> slide(dsp::Buffer& samples, Frames count) {
  return {std::shift_left(samples.begin(), samples.end(), count), samples.end()};
}

}  // namespace

NoteSplitter::NoteSplitter(double rate_hz)
    : grid_(rate_hz),
      tail_frames_(tile_above(std::lround(kTailSeconds * rate_hz))),
      lowpass_(lowpass_for(grid_)),
      latency_frames_(dsp::polyphase_latency(lowpass_, grid_.clock.decimation) * grid_.clock.decimation),
      input_(grid_.input_size()),
      gate_(rate_hz, 0.75 / grid_.bin_hz) {}

std::vector<NoteSplitter::Piece> NoteSplitter::process(std::vector<float>& audio,
                                                       const analysis::Phases& phases, bool is_last) {
  input_.append(audio);
  frames_.append(phases.frames);
  const Frames length = input_.end();
  if (is_last && next_frame_ < frames_.end()) input_.pad_to(reach_of(frames_[frames_.end() - 1]));
  if (is_last) input_.pad_to(length + gate_.reach());
  while (next_frame_ < frames_.end() && reach_of(frames_[next_frame_]) <= input_.end())
    split(frames_[next_frame_++]);

  const Frames settled =
      (next_frame_ < frames_.end() ? frames_[next_frame_].start : phases.settled) - latency_frames_;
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

NoteSplitter::Transform& NoteSplitter::transform_at(Frames start) {
  const Frames factor = grid_.clock.decimation;
  Transform& transform =
      transform_
          ? *transform_
          : transform_.emplace(Transform{
                dsp::Decimator(lowpass_, factor, grid_.hop), dsp::Interpolator(lowpass_, factor, grid_.hop),
                analysis::hann_window(grid_.size), dsp::RealFft<float>(grid_.size), dsp::Buffer(grid_.size)});
  // After a gap, it takes a whole frame, and a hop before that to fill the filter.
  const Frames hops = transform.start == start - hop_frames() ? 1 : analysis::NoteGrid::kOverlap + 1;
  const Frames end = start + grid_.input_size() + latency_frames_;
  for (Frames first = end - hops * hop_frames(); first < end; first += hop_frames())
    transform.decimator.process(input_.view(first, hop_frames()), slide(transform.frame, grid_.hop));
  transform.start = start;
  kernels::multiply(transform.frame, transform.window, transform.fft.signal());
  transform.fft.forward();
  const std::span<const std::complex<float>> bins = transform.fft.bins().first(grid_.bins);
  transform.spectrum.assign(bins.begin(), bins.end());
  return transform;
}

// No later frame reaches the first hop of this one.
void NoteSplitter::emit_hop(Part& part) const {
  part.interpolator.process(std::span(part.overlap).first(grid_.hop), part.signal.extend(hop_frames()));
  std::ranges::fill(slide(part.overlap, grid_.hop), 0.0F);
}

void NoteSplitter::split(const analysis::NoteFrame& frame) {
  const std::span<const analysis::Note> notes = std::span(frame.notes).first(frame.count);
  for (Part& part : parts_) {
    if (part.note.end || std::ranges::count(notes, part.note.id, &analysis::Note::id) > 0) continue;
    const Frames note_end = tile_above(frame.start + grid_.input_size() - hop_frames()) + tail_frames_;
    part.note.end = note_end;
    for (Frames hop = 0; hop < analysis::NoteGrid::kOverlap; ++hop) emit_hop(part);
    part.signal.pad_to(note_end);
  }
  if (notes.empty()) return;
  Transform& transform = transform_at(frame.start);
  dsp::RealFft<float>& fft = transform.fft;
  for (std::size_t i = 0; i < notes.size(); ++i) {
    auto part = std::ranges::find(parts_, notes[i].id, [](const Part& other) { return other.note.id; });
    if (part == parts_.end()) {
      const Frames start = tile_below(frame.start);
      part = parts_.insert(part,
                           {{notes[i].id, notes[i].hz, start, {}, {}},
                            dsp::Buffer(grid_.size),
                            transform.interpolator,
                            dsp::Tape<float>::starting_at(std::min(start, frame.start - latency_frames_))});
      part->signal.pad_to(frame.start - latency_frames_);
    }
    const std::span<std::complex<float>> bins = fft.bins();
    for (std::size_t bin = 0; bin < grid_.bins; ++bin)
      bins[bin] =
          transform.spectrum[bin] * static_cast<float>(frame.owners[bin] == static_cast<std::uint8_t>(i));
    std::ranges::fill(bins.subspan(grid_.bins), 0);
    fft.inverse();
    kernels::multiply(fft.signal(), transform.window, fft.signal());
    kernels::add_scaled(part->overlap, 1 / (kWindowSum * static_cast<float>(grid_.size)), fft.signal(),
                        part->overlap);
    emit_hop(*part);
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
