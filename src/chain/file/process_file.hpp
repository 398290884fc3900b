#pragma once

#include <limits>
#include "chain/render.hpp"
#include "io/audio/audio_reader.hpp"
#include "io/audio/delivery.hpp"

namespace pdfx::chain {

class SharedRender;

/// `automatic` dithers when the bit depth is reduced.
enum class Dither : std::uint8_t { automatic, on, off };
inline constexpr std::array<std::string_view, 3> kDitherNames{"auto", "on", "off"};

/// `automatic` honours the loops that the file declares, and `given` takes the one in LoopChoice.
enum class LoopMode : std::uint8_t { automatic, off, whole, given };
inline constexpr std::array<std::string_view, 3> kLoopModeNames{"auto", "off", "whole"};

struct LoopChoice {
  LoopMode mode = LoopMode::automatic;
  /// Both are inside the loop.
  Frames first = 0;
  Frames last = 0;
};

inline constexpr Frames kShortestCycleFrames = 4;
inline constexpr Frames kLongestCycleFrames = 65536;

struct ProcessOptions {
  /// Without it, the output's extension decides, and failing that it is WAV.
  std::optional<io::Container> container{};
  /// Without it, the input's, or the nearest that the container holds.
  std::optional<io::Encoding> encoding{};
  io::OnClip on_clip = io::OnClip::guard;
  std::optional<double> normalize_dbfs{};
  Dither dither = Dither::automatic;
  std::uint64_t seed = 0;
  RenderOptions render{};
  /// Called with the share of the input that has been read, from any thread.
  std::function<void(double)> on_progress{};
  LoopChoice loop{};
  /// The file is a series of single cycles of this length. Without it, the file says whether it is.
  std::optional<Frames> cycle_frames{};
  /// See render_with_tail().
  bool keeps_tail = true;
  /// A plain recording is rendered only up to this frame.
  Frames end_frame = std::numeric_limits<Frames>::max();
  /// The output gets the input's loudness.
  bool matches_loudness = false;
  /// Takes the place of normalising, for files that share one gain. The clip guard still stands behind it.
  std::optional<double> gain_db{};
};

struct ProcessReport {
  io::AudioFormat format;
  /// Of the output.
  Frames frames = 0;
  std::optional<PitchSummary> pitch;
  io::Delivery delivery;
  /// Each starts with the name of its file.
  std::vector<std::string> warnings;
};

/// Renders a file with its metadata. An empty chain copies the samples exactly. The caller commits the
/// output.
ProcessReport process_file(const Chain& chain, io::AudioReader& input, io::OutputFile& output,
                           const ProcessOptions& options = {}, SharedRender* shared = nullptr);

/// The format that process_file() gives an output of this name.
io::AudioFormat format_for(const io::AudioReader& input, const io::Path& output,
                           const ProcessOptions& options);

/// Writes other audio as process_file() would write the input's: in its format, and with its metadata. The
/// caller commits the output.
ProcessReport deliver_in_place_of(io::AudioReader& input, const io::SampleProducer& produce,
                                  io::OutputFile& output, const ProcessOptions& options);

}  // namespace pdfx::chain
