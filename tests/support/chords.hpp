#pragma once

#include "support/signals.hpp"

// Chords and rooms, and measures of how cleanly they were shaped.
namespace pdfx::test {

/// Twelve harmonics that fall as k^-1.5, with short fades. With `d`, DAFx-09 eq. 17 of that, less its DC.
Signal rich_note(double hz, double seconds, unsigned seed = 1, double d = 0.5);
/// The same equation with d = 0.1 for a recorded note, on the phase of its fundamental.
Signal shaped_alone(const Signal& note, double hz, double rate_hz);
/// The direct sound, and noise of 0.7 times its amplitude that falls by 60 dB in 1.5 s.
Signal in_a_room(const Signal& x, double rate_hz);

/// The share of the power under 5 kHz that is more than 5.5 Hz from every harmonic of every note.
double mud_db(const Signal& x, std::span<const double> notes_hz);
/// The share of the output's spectrogram that stands over twice both the input's and the ideal's.
double foreign_db(const Signal& output, const Signal& input, const Signal& ideal);
/// The RMS difference of the octave bands from 250 Hz to 8 kHz, down to `range_db` under the loudest. Under
/// the default lies only the aliasing of a sampled closed form.
double colour_db(const Signal& output, const Signal& ideal, double rate_hz = kRate, double range_db = 70);

double median_of(std::vector<double> values);

}  // namespace pdfx::test
