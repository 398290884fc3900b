#pragma once

#include <optional>

#include "dsp/kernels/kernels.hpp"
#include "dsp/tape.hpp"
#include "notes/follow/phasor.hpp"

// How a note's phase is told from its first partials, in a file and live.
namespace pdfx::notes {

using Partials = std::array<Phasor, dsp::kernels::kDemodulatedHarmonics>;

/// Their complex amplitudes at a sample, under a Hann window. One of two or more whole periods is blind to DC
/// and to the other harmonics. It reads up to kernels::kLanes samples beyond the window.
Partials partials_at(const dsp::Tape<float>& signal, Frames centre, double half_window_samples,
                     double cycles_per_sample);

/// The squared amplitude of a sinusoid that has the power of all of the signal, without DC, under such a
/// window.
double power_at(const dsp::Tape<float>& signal, Frames centre, double half_window_samples);

/// The phase by which they ran ahead of `expected_cycles`. The strongest lead, since noise and other notes
/// disturb them least.
double joint_advance(const Partials& before, const Partials& now, double expected_cycles);

/// The cycles per sample, within a factor of those given, that the partials make over half a period.
double refined_pitch(const dsp::Tape<float>& signal, Frames centre, double periods, double cycles_per_sample,
                     double most_factor);

struct Anchor {
  /// Its angle is the phase of the fundamental, as a cosine.
  Phasor phasor{};
  /// Of all the partials.
  float power = 0;
};

/// Counted from the phase `cycles`.
Anchor anchor_of(const Partials& partials, double cycles);

/// Moves the offset from such a phase to the fundamental's trough towards what a sum of anchors says.
/// `strength` is the fundamental's share of the amplitude; a weak one moves it slowly.
double anchored_offset(std::optional<double> offset_cycles, Phasor anchors, float strength);

}  // namespace pdfx::notes
