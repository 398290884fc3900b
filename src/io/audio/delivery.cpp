#include "io/audio/delivery.hpp"

#include <fmt/format.h>

#include "dsp/kernels/kernels.hpp"
#include "io/audio/audio_reader.hpp"
#include "io/audio/audio_writer.hpp"
#include "io/audio/pcm.hpp"
#include "io/audio/spool.hpp"
#include "io/metadata/bext.hpp"
#include "io/metadata/metadata.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

using dsp::kernels::peak_of;

// Between -1 and 1. It depends only on the seed and the sample's number (SplitMix64), not on the blocks.
double triangular_noise(std::uint64_t seed, std::uint64_t index) {
  std::uint64_t z = (index + 1) * 0x9E3779B97F4A7C15 + seed * 0xD1342543DE82EF95;
  z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
  z = (z ^ z >> 27) * 0x94D049BB133111EB;
  z ^= z >> 31;
  return (static_cast<double>(z >> 32) - static_cast<double>(z & 0xFFFFFFFF)) * 0x1p-32;
}

bool may_need_guard(const DeliverySettings& settings) {
  return settings.on_clip == OnClip::guard && !is_float(settings.format.encoding);
}

// Decoders differ a little.
constexpr double kHighestDecodedPeak = 0.998;

bool is_decoded_over(const Delivery& delivery, const DeliverySettings& settings) {
  return settings.on_clip == OnClip::guard && delivery.decoded_peak > kHighestDecodedPeak;
}

// The last step: gain, dither and the file.
class Finisher {
 public:
  Finisher(const DeliverySettings& settings, const Metadata& metadata, File& file)
      : settings_(settings), file_(file), writer_(file, settings.format, metadata, settings.expected_frames) {
    delivery_.gain = settings.gain;
  }

  /// `peak` is that of the samples.
  void write(std::span<const double> samples, double peak) {
    const Encoding encoding = settings_.format.encoding;
    const double gain = settings_.gain;
    delivery_.peak = std::max(delivery_.peak, peak);
    // Rounding may leave a levelled peak a hair over.
    if (peak * gain > 1 && !is_float(encoding) && settings_.on_clip != OnClip::guard &&
        !settings_.normalize_dbfs)
      delivery_.clipped_samples +=
          std::ranges::count_if(samples, [&](double sample) { return std::abs(sample) * gain > 1; });
    const bool dithers = settings_.dither_seed && is_integer(encoding);
    if (gain == 1 && !dithers && encoding != Encoding::lossy) return writer_.write(samples);
    scratch_.resize(samples.size());
    std::ranges::transform(samples, scratch_.begin(), [&](double sample) { return sample * gain; });
    if (dithers) {
      for (double& sample : scratch_)
        sample += triangular_noise(settings_.dither_seed.value_or(0), count_++) / full_scale_of(encoding);
    }
    if (encoding == Encoding::lossy) {
      for (double& sample : scratch_) sample = std::clamp(sample, -1.0, 1.0);
    }
    writer_.write(scratch_);
  }

  Delivery finish() {
    const double peak = delivery_.peak * delivery_.gain;
    if (delivery_.clipped_samples > 0 && settings_.on_clip == OnClip::fail) {
      throw IoError(
          fmt::format("{}: {} samples would clip, peaking at {:+.2f} dBFS; lower --gain-db, or use --on-clip "
                      "guard or --encoding float32",
                      file_.name(), delivery_.clipped_samples, gain_to_db(peak)));
    }
    writer_.finish();
    delivery_.lost_metadata = writer_.lost_metadata();
    constexpr double kNearFullScale = 0.5;
    if (settings_.format.encoding == Encoding::lossy && peak > kNearFullScale)
      delivery_.decoded_peak = decoded_peak();
    if (delivery_.decoded_peak > 1 && settings_.on_clip == OnClip::fail) {
      throw IoError(
          fmt::format("{}: would clip when it is decoded, peaking at {:+.2f} dBFS; lower --gain-db, or use "
                      "--on-clip guard",
                      file_.name(), gain_to_db(delivery_.decoded_peak)));
    }
    return delivery_;
  }

 private:
  double decoded_peak() {
    AudioReader reader(file_.duplicate());
    scratch_.resize(4096 * reader.format().channels);
    double peak = 0;
    for (Frames count = 0; (count = reader.read(scratch_)) > 0;)
      peak = std::max(peak, peak_of(std::span(scratch_).first(count * reader.format().channels)));
    return peak;
  }

  DeliverySettings settings_;
  File& file_;
  AudioWriter writer_;
  Delivery delivery_;
  std::uint64_t count_ = 0;
  std::vector<double> scratch_;
};

// A signal whose gain may depend on all of it waits here.
class HeldSignal {
 public:
  HeldSignal(const DeliverySettings& settings, File scratch)
      : settings_(settings),
        spool_(std::move(scratch), settings.format.channels, settings.is_single_precision) {}

  void add(std::span<const double> samples, double peak) {
    peak_ = std::max(peak_, peak);
    spool_.append(samples);
  }

  /// After the last samples.
  void match_loudness() {
    if (!settings_.loudness_lufs) return;
    const double wanted_lufs = *settings_.loudness_lufs;
    const auto miss_db = [&](double gain) {
      return wanted_lufs - measure(gain, false).finish().value_or(wanted_lufs);
    };
    // A large gain takes some of the sound through the absolute gate, so a second round corrects that.
    constexpr double kSmallGainDb = 6;
    const double first_db = miss_db(1);
    const double gain =
        db_to_gain(first_db + (std::abs(first_db) > kSmallGainDb ? miss_db(db_to_gain(first_db)) : 0));
    settings_.gain *= gain;
  }

  [[nodiscard]] bool needs_guard() const { return may_need_guard(settings_) && peak_ * settings_.gain > 1; }

  /// What normalising or the clip guard adds to the gain.
  [[nodiscard]] double level_gain() const {
    if (peak_ < 1e-300 || (!settings_.normalize_dbfs && !needs_guard())) return 1;
    const Encoding encoding = settings_.format.encoding;
    const double highest = is_integer(encoding) ? 1 - 1 / full_scale_of(encoding) : 1;
    return std::min(db_to_gain(settings_.normalize_dbfs.value_or(0)), highest) / (peak_ * settings_.gain);
  }

  /// A lossy codec moves the peaks, so what it made of the signal is tried and corrected. `tried` is such a
  /// try.
  Delivery write(const Metadata& metadata, OutputFile& output, std::optional<Delivery> tried) {
    constexpr int kMostTries = 12;
    double level = level_gain();
    for (int tries = 0; !tried || (is_decoded_over(*tried, settings_) && tries < kMostTries); ++tries) {
      if (tried) level *= db_to_gain(-0.03 * (tries + 1)) * kHighestDecodedPeak / tried->decoded_peak;
      output.clear();
      tried = write_at(level, metadata, output.file());
    }
    tried->level_gain = level;
    tried->is_guarded = !settings_.normalize_dbfs && level < 1;
    return *tried;
  }

 private:
  Delivery write_at(double level, Metadata metadata, File& file) {
    DeliverySettings settings = settings_;
    settings.gain *= level;
    if (has_loudness_fields(metadata)) {
      measure::LoudnessMeter meter = measure(settings.gain, true);
      meter.finish();
      set_loudness_fields(metadata, meter.details());
    }
    Finisher finisher(settings, metadata, file);
    spool_.replay([&](std::span<const double> samples) { finisher.write(samples, peak_of(samples)); });
    return finisher.finish();
  }

  measure::LoudnessMeter measure(double gain, bool in_detail) {
    measure::LoudnessMeter meter(settings_.format.rate_hz, settings_.format.channels, settings_.speaker_mask,
                                 in_detail);
    spool_.replay([&](std::span<const double> samples) { meter.add(samples); }, gain);
    return meter;
  }

  DeliverySettings settings_;
  Spool spool_;
  double peak_ = 0;
};

}  // namespace

// The signal is made once. Unless its level is sure to change, it goes straight into the file; and if it
// might change, it is kept for a second pass.
Delivery deliver(const SampleProducer& produce, const DeliverySettings& settings, const Metadata& metadata,
                 OutputFile& output) {
  const bool is_levelled = settings.normalize_dbfs || settings.loudness_lufs || has_loudness_fields(metadata);
  std::optional<Finisher> direct;
  if (!is_levelled) direct.emplace(settings, metadata, output.file());
  std::optional<HeldSignal> held;
  if (is_levelled || may_need_guard(settings)) {
    DeliverySettings with_speakers = settings;
    if (const std::uint32_t mask = speaker_mask(metadata); mask != 0) with_speakers.speaker_mask = mask;
    held.emplace(with_speakers, output.make_scratch());
  }
  produce([&](std::span<const double> samples) {
    const double peak = peak_of(samples);
    if (held) held->add(samples, peak);
    if (held && held->needs_guard()) direct.reset();
    if (direct) direct->write(samples, peak);
  });
  std::optional<Delivery> tried = direct ? std::optional(direct->finish()) : std::nullopt;
  if (!held) return tried.value_or(Delivery{});
  held->match_loudness();
  return held->write(metadata, output, std::move(tried));
}

}  // namespace pdfx::io
