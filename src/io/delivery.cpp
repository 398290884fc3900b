#include "pdfx/io/delivery.hpp"

#include <fmt/core.h>

#include "io/pcm.hpp"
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
  Finisher finisher(settings, metadata, file, 1);
  produce([&](std::span<const double> samples) {
    const double peak = peak_of(samples);
    delivery.peak = std::max(delivery.peak, peak);
    if (peak > 1 && !is_float(settings.format.encoding)) {
      if (settings.on_clip == OnClip::guard) throw FirstOver{};
      delivery.clipped_samples +=
          std::ranges::count_if(samples, [](double sample) { return std::abs(sample) > 1; });
    }
    finisher.write(samples);
  });
  if (delivery.clipped_samples > 0 && settings.on_clip == OnClip::fail) {
    throw IoError(
        fmt::format("{}: {} samples would clip, peaking at {:+.2f} dBFS; lower --gain-db, or use --on-clip "
                    "guard or --encoding float32",
                    file.name(), delivery.clipped_samples, gain_to_db(delivery.peak)));
  }
  delivery.lost_metadata = finisher.finish();
  return delivery;
}

// The gain depends on the peak, so the signal waits in a scratch file.
Delivery deliver_scaled(const SampleProducer& produce, const DeliverySettings& settings,
                        const Metadata& metadata, OutputFile& output) {
  const PcmLayout layout{settings.is_single_precision ? Encoding::float32 : Encoding::float64};
  const std::size_t sample_bytes = bytes_of(layout.encoding);
  File scratch = output.make_scratch();
  std::vector<char> bytes;
  Bytes size = 0;
  Delivery delivery;
  produce([&](std::span<const double> samples) {
    delivery.peak = std::max(delivery.peak, peak_of(samples));
    bytes.resize(samples.size() * sample_bytes);
    pack_pcm(layout, samples, bytes);
    scratch.write(size, {bytes.data(), bytes.size()});
    size += std::ssize(bytes);
  });

  double target = db_to_gain(settings.normalize_dbfs.value_or(0));
  if (is_integer(settings.format.encoding))
    target = std::min(target, 1 - 1 / full_scale_of(settings.format.encoding));
  if (delivery.peak > 1e-300) delivery.gain = target / delivery.peak;
  Finisher finisher(settings, metadata, output.file(), delivery.gain);
  std::vector<double> samples(std::max<std::size_t>(16384 / settings.format.channels, 1) *
                              settings.format.channels);
  bytes.resize(samples.size() * sample_bytes);
  for (Bytes offset = 0; offset < size; offset += std::ssize(bytes)) {
    samples.resize(scratch.read(offset, bytes) / sample_bytes);
    unpack_pcm(layout, bytes, samples);
    finisher.write(samples);
  }
  delivery.lost_metadata = finisher.finish();
  return delivery;
}

}  // namespace

Delivery deliver(const SampleProducer& produce, const DeliverySettings& settings, const Metadata& metadata,
                 OutputFile& output) {
  if (!settings.normalize_dbfs) {
    try {
      return deliver_directly(produce, settings, metadata, output.file());
    } catch (const FirstOver&) {
      output.clear();
    }
  }
  return deliver_scaled(produce, settings, metadata, output);
}

}  // namespace pdfx::io
