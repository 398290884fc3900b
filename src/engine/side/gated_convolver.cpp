#include "engine/side/gated_convolver.hpp"

#include <map>
#include <mutex>

#include "dsp/wavetable.hpp"

namespace pdfx::engine {
namespace {

constexpr double kHilbertReachSeconds = 0.043;

// For a signal that repeats, a filter as long as its period is exact.
dsp::Fir periodic_hilbert(Frames period) {
  const dsp::Harmonics quarter_turns(period / 2, {0, -2 / static_cast<double>(period)});
  const std::vector<double> response = dsp::period_of_harmonics(quarter_turns, period);
  dsp::Fir fir{std::vector<float>(period), period / 2};
  for (Frames n = 0; n < period; ++n) fir.taps[(n + fir.origin) % period] = static_cast<float>(response[n]);
  return fir;
}

// Every file would design the same filter again.
dsp::Convolver hilbert_for(double rate_hz, Frames period_frames) {
  constexpr std::size_t kMostKept = 16;
  static std::mutex mutex;
  static std::map<std::pair<double, Frames>, dsp::Convolver> kept;
  const std::lock_guard lock(mutex);
  const std::pair key(rate_hz, period_frames);
  if (const auto found = kept.find(key); found != kept.end()) return found->second;
  if (kept.size() == kMostKept) kept.clear();
  return kept.emplace(key, period_frames > 0 ? periodic_hilbert(period_frames) : dsp::design_hilbert(rate_hz))
      .first->second;
}

}  // namespace

GatedConvolver::GatedConvolver(double rate_hz, Frames period_frames)
    : convolver_(hilbert_for(rate_hz, period_frames)) {
  if (period_frames == 0) gate_.emplace(rate_hz, kHilbertReachSeconds);
}

void GatedConvolver::run(const dsp::Tape<float>& in, Frames first, Frames end, dsp::Tape<float>& out) {
  if (!gate_) return convolver_.run_to(end, in, out);
  end = whole_tiles(std::max<Frames>(end, 0));
  while (gate_->position() + kTileFrames <= first) gate_->skip();
  if (out.end() < gate_->position()) out.restart_at(gate_->position());
  convolver_.run_to(end, in, out);
  while (gate_->position() < end) {
    const std::span<float> tile(&out[gate_->position()], kTileFrames);
    if (const std::span<const float> gain = gate_->next(in); !gain.empty())
      kernels::multiply(tile, gain, tile);
  }
}

}  // namespace pdfx::engine
