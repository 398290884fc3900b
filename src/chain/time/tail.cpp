#include "chain/time/tail.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <limits>

#include "dsp/kernels/kernels.hpp"
#include "io/audio/spool.hpp"
#include "stages/keys.hpp"

namespace pdfx::chain {
namespace {

// A tail is kept if it lasts longer than a click while it is within 60 dB of the peak. It then ends 90 dB
// under that.
constexpr double kShortestTailSeconds = 0.025;
constexpr double kAudibleShare = 1e-3;
constexpr double kLastShare = 3e-5;
// An oscillator's release of up to this only keeps it from clicking, and is no tail.
constexpr double kUnheardReleaseMs = 30;

// A release falls by 60 dB in its time.
double seconds_to_die_away(double release_ms) { return 1.5 * release_ms / 1000; }

// Passes on what lies within the input's length, and holds the rest until its end is known.
class TailKeeper {
 public:
  explicit TailKeeper(const Stream& stream)
      : write_(stream.write),
        channels_(static_cast<Frames>(stream.channels)),
        shortest_frames_(std::lround(kShortestTailSeconds * stream.rate_hz)),
        tail_(io::File::temporary("the temporary file"), stream.channels, true) {}

  void push(std::span<const double> samples, Frames length) {
    const Frames within = std::min(length - written_, std::ssize(samples) / channels_);
    written_ += within;
    peak_ = std::max(peak_, dsp::kernels::peak_of(samples));
    if (within > 0) write_(samples.first(within * channels_));
    tail_.append(samples.subspan(within * channels_));
  }

  void finish() {
    Frames audible = 0;
    Frames end = 0;
    Frames count = 0;
    tail_.replay([&](std::span<const double> samples) {
      for (const double sample : samples) {
        ++count;
        if (std::abs(sample) > kAudibleShare * peak_) audible = count;
        if (std::abs(sample) > kLastShare * peak_) end = count;
      }
    });
    if (audible <= shortest_frames_ * channels_) return;
    end = (end + channels_ - 1) / channels_;
    for (Frames first = 0; first < end; first += shortest_frames_)
      write_(tail_.read(first, std::min(shortest_frames_, end - first)));
  }

 private:
  io::SampleSink write_;
  Frames channels_;
  Frames shortest_frames_;
  Frames written_ = 0;
  double peak_ = 0;
  io::Spool tail_;
};

}  // namespace

double ring_seconds(const stages::StageSpec& oscillator) {
  double release_ms = 0;
  for (const stages::Layer& layer : layers_of(oscillator))
    release_ms = std::max(release_ms, layer.spec[stages::key::kReleaseMs]);
  return seconds_to_die_away(release_ms);
}

double longest_tail_seconds(const Chain& chain) {
  namespace key = stages::key;
  double sum = 0;
  for (const stages::StageSpec& spec : chain.stages) {
    double seconds = 0;
    if (const auto* taps = spec.get_if<std::vector<double>>(key::kTaps))
      seconds = (static_cast<double>(taps->size()) - spec[key::kTapsOrigin]) / spec[key::kTapsRateHz];
    if (const auto& file = spec.impulse_response)
      seconds = (static_cast<double>(file->channels.front().size()) - spec[key::kTapsOrigin]) / file->rate_hz;
    if (spec.type->generates && ring_seconds(spec) > seconds_to_die_away(kUnheardReleaseMs))
      seconds = ring_seconds(spec);
    if (seconds > kShortestTailSeconds) sum += seconds;
  }
  return sum;
}

std::optional<PitchSummary> render_with_tail(const Chain& chain, Stream stream,
                                             const RenderOptions& options) {
  const auto most = static_cast<Frames>(std::ceil(longest_tail_seconds(chain) * stream.rate_hz));
  if (most == 0) return render(chain, stream, options);
  constexpr Frames kUnknown = std::numeric_limits<Frames>::max() / 2;
  std::atomic<Frames> length = kUnknown;
  TailKeeper keeper(stream);
  stream.read = [&, read = std::move(stream.read), fed = Frames{0}](Frames count,
                                                                    dsp::Planar& block) mutable {
    for (std::vector<float>& channel : block) channel.resize(length == kUnknown ? channel.size() : 0);
    if (length == kUnknown) read(count, block);
    if (length == kUnknown && std::ssize(block.front()) < count) length = fed + std::ssize(block.front());
    for (std::vector<float>& channel : block) channel.resize(std::min(count, length + most - fed));
    fed += std::ssize(block.front());
  };
  stream.write = [&](std::span<const double> samples) { keeper.push(samples, length); };
  std::optional<PitchSummary> summary = render(chain, stream, options);
  keeper.finish();
  return summary;
}

}  // namespace pdfx::chain
