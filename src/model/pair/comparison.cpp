#include "model/pair/comparison.hpp"

#include <algorithm>
#include <numeric>

#include "dsp/rate/resample.hpp"
#include "pdfx/error.hpp"

namespace pdfx::model {
namespace {

constexpr double kShortestOverlapSeconds = 0.25;
constexpr int kLiningSteps = 5;

double dot(std::span<const float> a, std::span<const float> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

void remove_mean(std::vector<float>& x) {
  const auto mean =
      static_cast<float>(std::accumulate(x.begin(), x.end(), 0.0) / static_cast<double>(x.size()));
  for (float& sample : x) sample -= mean;
}

Comparison lined_up(std::span<const float> model, std::span<const float> device,
                    const measure::Alignment& alignment, double rate_hz) {
  const auto in_model = [&](double position) {
    return static_cast<Frames>((position - alignment.latency_frames) / (1 + alignment.drift));
  };
  Comparison lined{.alignment = alignment, .first = std::max<Frames>(in_model(0) + 1, 0)};
  const Frames end = std::min(in_model(static_cast<double>(device.size())), std::ssize(model));
  if (static_cast<double>(end - lined.first) < kShortestOverlapSeconds * rate_hz) return lined;
  lined.model.assign(model.begin() + lined.first, model.begin() + end);
  lined.device = dsp::resample(device, alignment.position(static_cast<double>(lined.first)),
                               1 + alignment.drift, lined.model.size());
  remove_mean(lined.model);
  remove_mean(lined.device);
  const double own = dot(lined.model, lined.model);
  const double common = dot(lined.model, lined.device);
  const double wanted = dot(lined.device, lined.device);
  if (own == 0 || wanted == 0) return lined;
  lined.is_inverted = common < 0;
  if (lined.is_inverted) std::ranges::transform(lined.device, lined.device.begin(), std::negate());
  lined.esr = std::max(own - 2 * std::abs(common) + wanted, 0.0) / wanted;
  lined.best_gain = std::abs(common) / own;
  return lined;
}

// A Gauss-Newton step in the latency and, if there is one, the drift.
measure::Alignment nearer(const Comparison& lined) {
  const auto middle = static_cast<double>(lined.device.size()) / 2;
  std::array<double, 2> pulls{};
  std::array<double, 2> weights{1e-30, 1e-30};
  for (std::size_t n = 2; n + 2 < lined.device.size(); ++n) {
    const double slope =
        (8 * (lined.device[n + 1] - lined.device[n - 1]) - (lined.device[n + 2] - lined.device[n - 2])) / 12;
    const double error = lined.best_gain * lined.model[n] - lined.device[n];
    const double turn = slope * (static_cast<double>(n) - middle);
    pulls = {pulls[0] + slope * error, pulls[1] + turn * error};
    weights = {weights[0] + slope * slope, weights[1] + turn * turn};
  }
  const double drift = lined.alignment.drift != 0 ? pulls[1] / weights[1] : 0;
  return {lined.alignment.latency_frames + pulls[0] / weights[0] -
              drift * (middle + static_cast<double>(lined.first)),
          lined.alignment.drift + drift};
}

}  // namespace

Comparison compare(std::span<const float> model, std::span<const float> device, double rate_hz) {
  Comparison best;
  for (const measure::Alignment& alignment : measure::likely_alignments(model, device, rate_hz)) {
    Comparison lined = lined_up(model, device, alignment, rate_hz);
    for (int step = 0; step < kLiningSteps && lined.esr < HUGE_VAL; ++step) {
      Comparison next = lined_up(model, device, nearer(lined), rate_hz);
      if (!(next.esr < 0.9999 * lined.esr)) break;
      lined = std::move(next);
    }
    // Those without drift come first.
    if (lined.esr < 0.95 * best.esr) best = std::move(lined);
  }
  if (best.esr == HUGE_VAL)
    throw SignalError(
        "one of them is silent, or they have less than 0.25 s in common; check that they belong together");
  return best;
}

}  // namespace pdfx::model
