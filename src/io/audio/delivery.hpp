#pragma once

#include <functional>

#include "io/audio/audio_format.hpp"
#include "io/output_file.hpp"

namespace pdfx::io {

enum class OnClip : std::uint8_t { guard, clip, fail };
inline constexpr std::array<std::string_view, 3> kOnClipNames{"guard", "clip", "fail"};

using SampleSink = std::function<void(std::span<const double> interleaved)>;
/// Sends all of a signal to a sink.
using SampleProducer = std::function<void(const SampleSink&)>;

struct DeliverySettings {
  AudioFormat format;
  Frames expected_frames = 0;
  /// Samples beyond -1 and 1 are overs, unless the encoding is floating point.
  OnClip on_clip = OnClip::guard;
  std::optional<double> normalize_dbfs{};
  /// With a seed, integer output gets triangular dither.
  std::optional<std::uint64_t> dither_seed{};
  /// The producer's samples fit in single precision.
  bool is_single_precision = false;
  /// The signal is brought to this integrated loudness first.
  std::optional<double> loudness_lufs{};
  /// Comes after that, and before the clip guard.
  double gain = 1;
  /// For the loudness, as in a WAV file. Metadata that names the speakers takes its place.
  std::uint32_t speaker_mask = 0;
};

struct Delivery {
  /// Before `gain`.
  double peak = 0;
  double gain = 1;
  std::int64_t clipped_samples = 0;
  std::vector<std::string> lost_metadata;
  /// The part of `gain` that the clip guard or normalising gave, and whether it was the guard.
  double level_gain = 1;
  bool is_guarded = false;
  /// Of lossy output when it is decoded; 0 if it is far from full scale, or not lossy.
  double decoded_peak = 0;
};

/// Writes a signal to `output` at a safe level. The caller commits the file.
Delivery deliver(const SampleProducer& produce, const DeliverySettings& settings, const Metadata& metadata,
                 OutputFile& output);

}  // namespace pdfx::io
