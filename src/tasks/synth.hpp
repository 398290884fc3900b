#pragma once

#include "chain/chain.hpp"
#include "io/audio/delivery.hpp"
#include "io/plot/plot.hpp"

// The signals that pdfx makes from nothing. Each is mono.
namespace pdfx::tasks {

struct Generator {
  /// Sends all of it, for a peak of about 1.
  io::SampleProducer produce;
  /// A tail may make it longer.
  Frames length = 0;
  io::Metadata metadata{};
};

/// One endless note, cut off after so long. The chain starts with an oscillator.
Generator tone(chain::Chain chain, double freq_hz, double rate_hz, double seconds);
/// The score that the chain's first stage names. Throws UsageError if that is no list of notes.
Generator score(chain::Chain chain, double rate_hz);
Generator from_samples(std::vector<float> samples);
/// What the chain makes of `count` cycles of a sine, at full scale or at the level that its model was
/// recorded with.
std::vector<float> wavetable(const chain::Chain& chain, Frames cycle_frames, Frames count, double rate_hz);
/// Some of a table's cycles, each above and behind the one before.
io::Figure wavetable_figure(const std::string& title, std::span<const float> table, Frames cycle_frames);

/// The caller commits the output.
io::Delivery write_generated(const Generator& generator, double gain, const io::AudioFormat& format,
                             io::OutputFile& output);

}  // namespace pdfx::tasks
