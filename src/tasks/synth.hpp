#pragma once

#include "chain/chain.hpp"
#include "io/audio/delivery.hpp"
#include "io/plot/plot.hpp"

// The signals that pdfx makes from nothing. Each is mono.
namespace pdfx::tasks {

struct Generator {
  /// The sample at each frame, for a peak of 1.
  std::function<double(Frames)> sample;
  Frames length = 0;
  io::Metadata metadata{};
};

/// The stage's shape, band-limited. Its d and amount are numbers.
Generator oscillator(const stages::StageSpec& spec, double freq_hz, double rate_hz, double seconds);

Generator capture(double rate_hz, double seconds);

/// What the chain makes of `count` cycles of a sine, at full scale or at the level that its model was
/// recorded with.
Generator wavetable(const chain::Chain& chain, Frames cycle_frames, Frames count, double rate_hz);

/// Some of a table's cycles, each above and behind the one before.
io::Figure wavetable_figure(const std::string& title, const Generator& table, Frames cycle_frames);

/// The caller commits the output.
io::Delivery write_generated(const Generator& generator, double gain, const io::AudioFormat& format,
                             io::OutputFile& output);

}  // namespace pdfx::tasks
