#pragma once

#include "chain/file/process_file.hpp"
#include "io/metadata/sampler.hpp"

// What time is. A loop or a cycle is unrolled before the chain and folded after it, so the chain never knows.
namespace pdfx::chain {

/// Audio that can be read at any place.
struct Source {
  double rate_hz = 0;
  std::size_t channels = 1;
  /// Fills each channel with up to `count` frames from `first`. Fewer mean the end.
  std::function<void(Frames first, Frames count, dsp::Planar&)> read;
  /// May have to read all of it.
  std::function<Frames()> length;
};

/// `input` has to outlive it.
Source source_of(io::AudioReader& input);
/// Throws UsageError if the channels differ in length, and SignalError for a NaN.
Source source_of(const dsp::Planar& audio, double rate_hz);

/// How a file is meant to be played.
struct Timeline {
  /// Within the audio, and in order of their ends.
  std::vector<io::Loop> loops;
  /// If not 0, it is a series of single cycles of this length.
  Frames cycle_frames = 0;
  double root_hz = 0;
  /// The tempo that the file declares; 0 if none.
  double bpm = 0;
  /// The output of a plain recording may be longer than it.
  bool keeps_tail = false;
};

/// From what the file declares and the options ask for. Appends to `warnings`.
Timeline timeline_of(const io::SamplerInfo& declared, const ProcessOptions& options, const Source& source,
                     std::vector<std::string>& warnings);

/// One render of a source.
struct Job {
  const Source& source;
  RenderOptions options{};
  io::SampleSink write{};
};

std::optional<PitchSummary> render(const Chain& chain, const Timeline& timeline, const Job& job);

/// The job as a stream that is read from start to end. `job` has to outlive it.
Stream stream_of(const Timeline& timeline, const Job& job, Frames time_origin = 0);

dsp::Planar render_in_memory(const Chain& chain, const dsp::Planar& audio, double rate_hz,
                             const Timeline& timeline, const RenderOptions& options);

}  // namespace pdfx::chain
