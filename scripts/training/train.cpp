// Trains the listener on what make_clips.py writes, and prints its weights.
// Usage: pdfx_train SEED STEPS < CLIPS > WEIGHTS

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <random>
#include <string>

#include "dsp/denormals.hpp"
#include "gradient.hpp"
#include "soap.hpp"

namespace pdfx::training {
namespace {

using notes::Wiring;
using notes::wiring;

constexpr int kClipsPerStep = 4;
constexpr float kPace = 0.003F;
constexpr float kWarmingSteps = 300;
constexpr float kDecay = 0.01F;
// Some clips follow another with no new start, so the memory meets more than a clip's length of sound.
constexpr double kCarriedShare = 0.25;
constexpr int kReportSteps = 500;

dsp::Buffer first_weights(std::mt19937& random) {
  dsp::Buffer weights;
  for (const dsp::kernels::DenseLayer& layer : wiring().layers) {
    // At first, no key sounds.
    weights.insert(weights.end(), layer.outputs,
                   layer.activation == dsp::kernels::Activation::none ? -2 : 0.05F);
    std::normal_distribution<float> spread(0, 0.7F / std::sqrt(static_cast<float>(layer.inputs.size())));
    for (const std::size_t input : layer.inputs) {
      // A sum over all keys is large.
      const auto is_sum_of = [&](std::size_t pool) { return (input - pool) / Wiring::kTold == 1; };
      const float scale = std::ranges::any_of(wiring().pools, is_sum_of) ? 0.05F : 1;
      for (std::size_t output = 0; output < layer.outputs; ++output)
        weights.push_back(scale * spread(random));
    }
  }
  return weights;
}

dsp::Buffer train(const std::vector<Clip>& clips, unsigned seed, int steps) {
  const dsp::FlushDenormals flush;
  std::mt19937 random(seed);
  dsp::Buffer weights = first_weights(random);
  notes::Network network(weights);
  Gradient gradient(weights);
  std::array<Soap, Wiring::count> optimisers;
  Losses losses = Losses::Zero();
  float usual_norm = 0;
  for (int step = 1; step <= steps; ++step) {
    for (int i = 0; i < kClipsPerStep; ++i) {
      if (!std::bernoulli_distribution(kCarriedShare)(random)) network = notes::Network(weights);
      losses += gradient.add(clips[random() % clips.size()], network);
    }
    // No one step may count for much more than the others.
    Eigen::VectorXf slopes = gradient.take_sum() / (kClipsPerStep * kClipFrames);
    if (step > 1) slopes *= std::min(2 * usual_norm / slopes.norm(), 1.0F);
    usual_norm = step > 1 ? std::lerp(usual_norm, slopes.norm(), 0.02F) : slopes.norm();

    const auto done = static_cast<float>(step);
    const float pace = kPace * std::min(done / kWarmingSteps, 1 - done / static_cast<float>(steps));
    for (std::size_t layer = 0, first = 0; layer < Wiring::count;
         first += wiring().layers[layer++].weight_count()) {
      const Eigen::Index rows = wiring().layers[layer].outputs;
      const Eigen::Index columns = std::ssize(wiring().layers[layer].inputs) + 1;
      Eigen::Map<Soap::Matrix> own(&weights[first], rows, columns);
      own -= pace * (optimisers[layer].step(Eigen::Map<Soap::Matrix>(slopes.data() + first, rows, columns)) +
                     kDecay * own);
    }
    if (step % kReportSteps > 0) continue;
    losses /= kClipFrames * kReportSteps * kClipsPerStep;
    fmt::print(stderr, "step {}: losses {:.4f}\n", step, fmt::join(losses.begin(), losses.end(), " "));
    losses.setZero();
  }
  return weights;
}

void print(std::span<const float> weights) {
  fmt::print("// Written by scripts/train_notes.sh.\n");
  for (std::size_t count = 0; !weights.empty(); weights = weights.subspan(count)) {
    count = std::min(4 * Wiring::kUnits, weights.size());
    fmt::print("{:.5f}F,\n", fmt::join(weights.first(count), "F,"));
  }
}

}  // namespace
}  // namespace pdfx::training

int main(int argc, char** argv) try {
  using namespace pdfx::training;
  if (argc != 3) return 2;
  std::vector<Clip> clips;
  while (std::optional<Clip> clip = read_clip(stdin)) clips.push_back(std::move(*clip));
  if (clips.empty()) return 1;
  print(train(clips, std::stoul(argv[1]), std::stoi(argv[2])));
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
