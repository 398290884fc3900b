#include "analysis/notes/note_phase.hpp"

#include <algorithm>
#include <utility>

namespace pdfx::analysis {
namespace {

// Per point; the anchor remembers about 130 ms.
constexpr float kAnchorMemory = 0.95F;

std::complex<float> turn(double cycles) {
  return std::polar(1.0F, static_cast<float>(kTwoPi * wrap_cycles(cycles)));
}

// Without the checks for infinity that make the operator slow.
std::complex<float> times(std::complex<float> a, std::complex<float> b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

constexpr std::size_t kPoints = NotePhase::kPointsPerFrame;

struct Basis {
  std::array<float, kPoints> window{};
  /// Each bin's windowed wave, and the same a quarter turn on.
  std::array<std::array<std::complex<float>, kPoints>, kPoints> waves;
  std::array<std::array<std::complex<float>, kPoints>, kPoints> turned;
};

Basis make_basis() {
  Basis basis;
  for (std::size_t n = 0; n < kPoints; ++n) {
    basis.window[n] = 1.0001F - turn(static_cast<double>(n) / kPoints).real();
    for (std::size_t bin = 0; bin < kPoints; ++bin) {
      basis.waves[bin][n] = turn(static_cast<double>(bin * n) / kPoints) * basis.window[n];
      basis.turned[bin][n] = times(basis.waves[bin][n], {0, 1});
    }
  }
  return basis;
}

template <class Row>
void drop_hop(Row& row) {
  std::fill(std::shift_left(row.begin(), row.end(), NotePhase::kPointsPerHop), row.end(),
            typename Row::value_type());
}

}  // namespace

NotePhase::NotePhase(const NoteGrid& grid, Frames start)
    : step_frames_(static_cast<double>(grid.input_size()) / kPointsPerFrame),
      step_seconds_(1 / (grid.bin_hz * kPointsPerFrame)),
      position_(static_cast<double>(start)) {}

// The inverse transform at only a few points of the frame, overlapped and added as the note's audio is.
void NotePhase::end_frame(float hz, float confidence, std::vector<TrackPoint>& out) {
  static const Basis basis = make_basis();
  for (std::size_t k = 0; k < kPartials; ++k) {
    for (std::size_t bin = 0; bin < kPoints; ++bin) {
      const std::complex<float> value = std::exchange(folded_[k][bin], 0);
      if (value == 0.0F) continue;
      for (std::size_t n = 0; n < kPoints; ++n)
        analytic_[k][n] += value.real() * basis.waves[bin][n] + value.imag() * basis.turned[bin][n];
    }
  }
  for (std::size_t n = 0; n < kPoints; ++n) {
    hz_sums_[n] += basis.window[n] * hz;
    weights_[n] += basis.window[n];
  }
  confidence_ = confidence;
  emit_hop(out);
}

void NotePhase::emit_hop(std::vector<TrackPoint>& out) {
  for (std::size_t n = 0; n < kPointsPerHop; ++n) advance(n, out);
  for (Row& row : analytic_) drop_hop(row);
  drop_hop(hz_sums_);
  drop_hop(weights_);
}

void NotePhase::advance(std::size_t index, std::vector<TrackPoint>& out) {
  const float hz = hz_sums_[index] / weights_[index];
  const double expected = hz * step_seconds_;
  const std::complex<float> step = turn(-expected);
  std::complex<float> undo = 1;
  double sum = 0;
  double total = 1e-300;
  for (std::size_t k = 0; k < kPartials; ++k) {
    undo = times(undo, step);
    const std::complex<float> now = analytic_[k][index];
    const std::complex<float> change = times(times(now, std::conj(std::exchange(previous_[k], now))), undo);
    // The strongest partials lead, since other notes disturb them least. An error in partial k moves the
    // phase by only a kth of it.
    const double weight =
        (square(change.real()) + square(change.imag())) * square(static_cast<double>(k + 1));
    if (weight < 1e-3 * total) continue;
    sum += weight * std::arg(change) / static_cast<double>(k + 1);
    total += weight;
  }
  common_cycles_ += expected + sum / total / kTwoPi;
  anchor_ = kAnchorMemory * anchor_ + times(analytic_[0][index], turn(-common_cycles_));
  // The anchor is the phase of a cosine, whose trough is half a cycle on.
  offset_cycles_ += wrap_cycles(std::arg(anchor_) / kTwoPi + 0.5 - offset_cycles_);

  const TrackPoint next{position_, common_cycles_ + offset_cycles_, current_.free_cycles + expected,
                        hz,        count_ == 0 ? 0.0F : 1.0F,       {hz, confidence_}};
  if (count_ > 1)
    current_.hz =
        std::clamp(static_cast<float>((next.cycles - before_.cycles) / (2 * step_seconds_)), hz / 2, hz * 2);
  if (count_++ > 0) out.push_back(current_);
  before_ = std::exchange(current_, next);
  position_ += step_frames_;
}

void NotePhase::finish(std::vector<TrackPoint>& out) {
  for (Frames hop = 1; hop < NoteGrid::kOverlap; ++hop) emit_hop(out);
  current_.depth = 0;
  out.push_back(current_);
}

}  // namespace pdfx::analysis
