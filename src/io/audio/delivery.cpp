#include "pdfx/io/delivery.hpp"

#include <fmt/core.h>

#include "io/audio/pcm.hpp"
#include "io/audio/spool.hpp"
#include "io/metadata/bext.hpp"
#include "pdfx/error.hpp"
#include "pdfx/io/audio_writer.hpp"

namespace pdfx::io {
namespace {

struct FirstOver {};

double peak_of(std::span<const double> samples) {
  // Separate maxima keep the comparisons from waiting for each other.
  std::array<double, 8> peaks{};
  std::size_t n = 0;
  for (; n + peaks.size() <= samples.size(); n += peaks.size()) {
    for (std::size_t i = 0; i < peaks.size(); ++i) peaks[i] = std::max(std::abs(samples[n + i]), peaks[i]);
  }
  for (; n < samples.size(); ++n) peaks[0] = std::max(peaks[0], std::abs(samples[n]));
  return std::ranges::max(peaks);
}

// Between -1 and 1. It depends only on the seed and the sample's number (SplitMix64), not on the blocks.
double triangular_noise(std::uint64_t seed, std::uint64_t index) {
  std::uint64_t z = (index + 1) * 0x9E3779B97F4A7C15 + seed * 0xD1342543DE82EF95;
  z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
  z = (z ^ z >> 27) * 0x94D049BB133111EB;
  z ^= z >> 31;
  return (static_cast<double>(z >> 32) - static_cast<double>(z & 0xFFFFFFFF)) * 0x1p-32;
}

// The last step: gain, dither and the file.
class Finisher {
 public:
  Finisher(const DeliverySettings& settings, const Metadata& metadata, File& file, double gain)
      : settings_(settings),
        writer_(file, settings.format, metadata, settings.expected_frames),
        gain_(gain) {}

  void write(std::span<const double> samples) {
    const Encoding encoding = settings_.format.encoding;
    const bool dithers = settings_.dither_seed && is_integer(encoding);
    if (gain_ == 1 && !dithers && encoding != Encoding::lossy) return writer_.write(samples);
    scratch_.resize(samples.size());
    std::ranges::transform(samples, scratch_.begin(), [&](double sample) { return sample * gain_; });
    if (dithers) {
      for (double& sample : scratch_)
        sample += triangular_noise(settings_.dither_seed.value_or(0), count_++) / full_scale_of(encoding);
    }
    if (encoding == Encoding::lossy) {
      for (double& sample : scratch_) sample = std::clamp(sample, -1.0, 1.0);
    }
    writer_.write(scratch_);
  }

  std::vector<std::string> finish() {
    writer_.finish();
    return writer_.lost_metadata();
  }

 private:
  const DeliverySettings& settings_;
  AudioWriter writer_;
  double gain_;
  std::uint64_t count_ = 0;
  std::vector<double> scratch_;
};

Delivery deliver_directly(const SampleProducer& produce, const DeliverySettings& settings,
                          const Metadata& metadata, File& file) {
  Delivery delivery;
  delivery.gain = settings.gain;
  Finisher finisher(settings, metadata, file, settings.gain);
  produce([&](std::span<const double> samples) {
    const double peak = peak_of(samples);
    delivery.peak = std::max(delivery.peak, peak);
    if (peak * settings.gain > 1 && !is_float(settings.format.encoding)) {
      if (settings.on_clip == OnClip::guard) throw FirstOver{};
      delivery.clipped_samples +=
          std::ranges::count_if(samples, [&](double sample) { return std::abs(sample) * settings.gain > 1; });
    }
    finisher.write(samples);
  });
  if (delivery.clipped_samples > 0 && settings.on_clip == OnClip::fail) {
    throw IoError(
        fmt::format("{}: {} samples would clip, peaking at {:+.2f} dBFS; lower --gain-db, or use --on-clip "
                    "guard or --encoding float32",
                    file.name(), delivery.clipped_samples, gain_to_db(delivery.peak * delivery.gain)));
  }
  delivery.lost_metadata = finisher.finish();
  return delivery;
}

// A signal whose gain depends on all of it waits here.
class HeldSignal {
 public:
  HeldSignal(const SampleProducer& produce, const DeliverySettings& settings, File scratch)
      : settings_(settings),
        spool_(std::move(scratch), settings.format.channels, settings.is_single_precision),
        gain_(settings.gain) {
    produce([&](std::span<const double> samples) {
      peak_ = std::max(peak_, peak_of(samples));
      spool_.append(samples);
    });
    if (settings.loudness_lufs) gain_ *= gain_for_loudness(*settings.loudness_lufs);
  }

  // What normalising or the clip guard adds to the gain.
  [[nodiscard]] std::optional<double> level_gain() const {
    if (peak_ < 1e-300) return std::nullopt;
    const Encoding encoding = settings_.format.encoding;
    const bool is_guarded = settings_.on_clip == OnClip::guard && !is_float(encoding) && peak_ * gain_ > 1;
    if (!settings_.normalize_dbfs && !is_guarded) return 1;
    const double highest = is_integer(encoding) ? 1 - 1 / full_scale_of(encoding) : 1;
    return std::min(db_to_gain(settings_.normalize_dbfs.value_or(0)), highest) / (peak_ * gain_);
  }

  Delivery write(Metadata metadata, File& file) {
    const double level = level_gain().value_or(1);
    DeliverySettings settings = settings_;
    settings.gain = gain_ * level;
    // Rounding may leave the peak a hair over.
    if (settings.on_clip == OnClip::guard || settings.normalize_dbfs) settings.on_clip = OnClip::clip;
    if (has_loudness_fields(metadata)) {
      analysis::LoudnessMeter meter = measure(settings.gain, true);
      meter.finish();
      set_loudness_fields(metadata, meter.details());
    }
    Delivery delivery =
        deliver_directly([&](const SampleSink& sink) { spool_.replay(sink); }, settings, metadata, file);
    if (settings.on_clip != settings_.on_clip) delivery.clipped_samples = 0;
    if (!settings.normalize_dbfs) delivery.guard_gain = level;
    return delivery;
  }

 private:
  analysis::LoudnessMeter measure(double gain, bool in_detail) {
    analysis::LoudnessMeter meter(settings_.format.rate_hz, settings_.format.channels, in_detail);
    spool_.replay([&](std::span<const double> samples) { meter.add(samples); }, gain);
    return meter;
  }

  // The absolute gate makes loudness depend a little on the gain, so a second round corrects the first.
  double gain_for_loudness(double wanted_lufs) {
    double gain = 1;
    for (int round = 0; round < 2; ++round)
      gain *= db_to_gain(wanted_lufs - measure(gain, false).finish().value_or(wanted_lufs));
    return gain;
  }

  const DeliverySettings& settings_;
  Spool spool_;
  double gain_;
  double peak_ = 0;
};

}  // namespace

Delivery deliver(const SampleProducer& produce, const DeliverySettings& settings, const Metadata& metadata,
                 OutputFile& output) {
  if (!settings.normalize_dbfs && !settings.loudness_lufs && !has_loudness_fields(metadata)) {
    try {
      return deliver_directly(produce, settings, metadata, output.file());
    } catch (const FirstOver&) {
      output.clear();
    }
  }
  return HeldSignal(produce, settings, output.make_scratch()).write(metadata, output.file());
}

std::optional<double> level_gain(const SampleProducer& produce, const DeliverySettings& settings) {
  return HeldSignal(produce, settings, File::temporary("the temporary file")).level_gain();
}

}  // namespace pdfx::io
