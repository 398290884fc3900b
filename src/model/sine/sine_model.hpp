#pragma once

#include <optional>
#include <string>
#include <vector>

#include "dsp/chebyshev.hpp"
#include "dsp/wavetable.hpp"

namespace pdfx::model {

/// A periodic function of the input's phase, sampled evenly from its trough, and the gain that goes with it.
struct PhaseTable {
  std::vector<double> cycles;
  /// The peak of the output over that of the input.
  double gain = 1;
};

/// The allpass modulation as the lag that eq. 54 of JAES is to turn into a coefficient, which suits any
/// pitch.
struct AllpassModulation {
  PhaseTable lag;
  /// The modulator runs this far behind the input.
  double lead_cycles = 0;
};

struct RecordingConditions {
  std::string file;
  double rate_hz = 0;
  int channel = 1;
  double start_seconds = 0;
  double duration_seconds = 0;
  double frequency_hz = 0;
  double thd_percent = 0;
  /// What is not harmonic, relative to the whole signal.
  double noise_floor_db = 0;
};

/// Each method's error against the measured harmonics, relative to their power.
struct SineFitErrors {
  double waveshaper_db = 0;
  double phaseshaper_db = 0;
  double allpass_db = 0;
  double allpass_paper_db = 0;
};

/// What a device made of one sine, in the forms that the stages play.
struct SineModel {
  RecordingConditions recording;
  /// The peak of the sine that drove the device.
  double level_dbfs = 0;
  /// With t = 0 at the peak of that sine.
  dsp::Harmonics harmonics;
  dsp::ChebyshevShaper waveshaper;
  std::string phase_method;
  /// The offset g(x).
  PhaseTable phaseshaper;
  AllpassModulation allpass;
  AllpassModulation allpass_paper;
  SineFitErrors errors;
};

}  // namespace pdfx::model
