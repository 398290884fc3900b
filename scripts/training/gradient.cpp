#include "gradient.hpp"

#include <algorithm>

namespace pdfx::training {
namespace {

using dsp::kernels::Activation;
using dsp::kernels::DenseLayer;
using dsp::kernels::kDenseOutputs;
using dsp::kernels::kLanes;
using notes::kKeys;
using notes::Wiring;
using notes::wiring;
using Lanes = float __attribute__((vector_size(kLanes * sizeof(float)), aligned(4), may_alias));

constexpr std::size_t kMostInputs = 128;
constexpr std::size_t kRowVectors = kKeys / kLanes;
constexpr std::array<Label, 5> kNowLabels{sounds, is_held, has_started, is_alone, offset};
constexpr std::array<Label, 5> kLateLabels{sounds, is_held, starts, is_alone, offset};
// How much each counts. Starts are rare, and the offset's error is a small number.
constexpr std::array<float, 5> kNowWeights{0.5F, 0.5F, 1, 0.5F, 3};
constexpr std::array<float, 5> kLateWeights{1, 1, 4, 1, 6};

// Adds the products of each input's row with each output's slopes. A few of the slopes stay in the registers.
void add_products(const DenseLayer& layer, const float* values, const float* slopes, float* parts) {
  for (std::size_t output = 0; output < layer.outputs; output += kDenseOutputs) {
    Lanes slope[kDenseOutputs][kRowVectors];
    auto* part = reinterpret_cast<Lanes*>(parts) + output * (layer.inputs.size() + 1);
    for (std::size_t o = 0; o < kDenseOutputs; ++o) {
      for (std::size_t v = 0; v < kRowVectors; ++v)
        part[o] += slope[o][v] = reinterpret_cast<const Lanes*>(slopes + layer.row(output + o))[v];
    }
    for (const std::size_t input : layer.inputs) {
      part += kDenseOutputs;
      Lanes sum[kDenseOutputs];
      for (std::size_t o = 0; o < kDenseOutputs; ++o) sum[o] = part[o];
      for (std::size_t v = 0; v < kRowVectors; ++v) {
        const Lanes x = reinterpret_cast<const Lanes*>(values + input)[v];
        for (std::size_t o = 0; o < kDenseOutputs; ++o) sum[o] += x * slope[o][v];
      }
      for (std::size_t o = 0; o < kDenseOutputs; ++o) part[o] = sum[o];
    }
  }
}

}  // namespace

Gradient::Gradient() : frames_(kClipFrames), slopes_(wiring().size + kMostInputs * kKeys) {
  for (const DenseLayer& layer : wiring().layers) {
    DenseLayer& turned =
        turned_.emplace_back(DenseLayer{{}, wiring().size, round_up(layer.inputs.size(), kDenseOutputs)});
    for (std::size_t output = 0; output < layer.outputs; ++output) turned.inputs.push_back(layer.row(output));
    turned_weights_.emplace_back(turned.weight_count());
    parts_.emplace_back(layer.weight_count() * kLanes);
  }
}

void Gradient::start(std::span<const float> weights) {
  for (std::size_t i = 0; i < Wiring::count; ++i) {
    const DenseLayer& layer = wiring().layers[i];
    for (std::size_t input = 0; input < layer.inputs.size(); ++input) {
      for (std::size_t output = 0; output < layer.outputs; ++output)
        turned_weights_[i][(output + 1) * turned_[i].outputs + input] =
            weights[(input + 1) * layer.outputs + output];
    }
    weights = weights.subspan(layer.weight_count());
    std::ranges::fill(parts_[i], 0.0F);
  }
}

Eigen::VectorXf Gradient::sum() const {
  std::vector<float> sums;
  for (std::size_t i = 0; i < Wiring::count; ++i) {
    const DenseLayer& layer = wiring().layers[i];
    const std::size_t rows = layer.inputs.size() + 1;
    for (std::size_t n = 0; n < layer.weight_count(); ++n) {
      const std::size_t output = n % layer.outputs;
      const std::size_t part =
          (output / kDenseOutputs * rows + n / layer.outputs) * kDenseOutputs + output % kDenseOutputs;
      sums.push_back(Eigen::Map<const Eigen::Array<float, kLanes, 1>>(&parts_[i][part * kLanes]).sum());
    }
  }
  return Eigen::Map<Eigen::VectorXf>(sums.data(), std::ssize(sums));
}

Gradient::Rows Gradient::values(std::size_t first, std::size_t rows) {
  return {&frames_[frame_][first], static_cast<Eigen::Index>(rows * kKeys)};
}

Gradient::Rows Gradient::slopes(std::size_t first, std::size_t rows) {
  return {&slopes_[first], static_cast<Eigen::Index>(rows * kKeys)};
}

// Cross-entropy, or for the offset half the squared error.
double Gradient::score(std::size_t output, const Example& example, Label label, float weight) {
  using Row = Eigen::Array<float, kKeys, 1>;
  const std::size_t row = wiring().layers[Wiring::output].row(output);
  const Row given =
      Eigen::Map<const Eigen::Array<std::uint8_t, kKeys, 1>>(example.labels[label].data()).cast<float>();
  const Row counts = (float{kEither} - given).min(1);
  const Row wanted = given / kYes;
  const Row said = values(row, 1);
  const Row error = counts * (label == offset ? Row(said + 1 - 2 * wanted) : Row(said.logistic() - wanted));
  slopes(row, 1) = weight * error;
  return label == offset ? error.square().sum() / 2
                         : (counts * ((1 + said.min(50).exp()).log() - wanted * said)).sum();
}

Losses Gradient::add(const Clip& clip, notes::Network& network) {
  for (std::size_t frame = 0; frame < kClipFrames; ++frame) {
    network.hear(clip[frame].levels());
    frames_[frame].assign(network.rows().begin(), network.rows().end());
  }
  Losses losses = Losses::Zero();
  std::ranges::fill(slopes_, 0.0F);
  for (frame_ = kClipFrames; frame_-- > 0;) {
    for (std::size_t i = 0; i < kNowLabels.size(); ++i) {
      const std::size_t late = kNowLabels.size() + i;
      losses(i) += score(i, clip[frame_], kNowLabels[i], kNowWeights[i]);
      if (frame_ >= notes::Network::kLateHops)
        losses(late) +=
            score(late, clip[frame_ - notes::Network::kLateHops], kLateLabels[i], kLateWeights[i]);
    }
    step_back();
  }
  return losses;
}

void Gradient::back_through(Wiring::Layer which) {
  const DenseLayer& layer = wiring().layers[which];
  for (std::size_t output = 0; output < layer.outputs; ++output) {
    const Rows y = values(layer.row(output), 1);
    Rows slope = slopes(layer.row(output), 1);
    if (layer.activation == Activation::relu) slope *= (1e30F * y).min(1);
    if (layer.activation == Activation::sigmoid) slope *= y * (1 - y);
    if (layer.activation == Activation::tanh) slope *= 1 - y.square();
  }
  add_products(layer, frames_[frame_].data(), slopes_.data(), parts_[which].data());
  if (which == Wiring::input) return;
  dsp::kernels::dense_layer(turned_[which], turned_weights_[which].data(), slopes_.data());
  using Row = Eigen::Map<Eigen::Array<float, kKeys, 1>>;
  for (std::size_t i = 0; i < layer.inputs.size(); ++i)
    Row(&slopes_[layer.inputs[i]]) += Row(&slopes_[turned_[which].row(i)]);
}

void Gradient::back_through_pool(Wiring::Layer told, std::size_t pool) {
  for (std::size_t i = 0; i < Wiring::kTold; ++i) {
    const std::size_t row = wiring().layers[told].row(i);
    Eigen::Index highest = 0;
    values(row, 1).maxCoeff(&highest);
    slopes(row, 1)(highest) += slopes(pool + i * kKeys, 1).sum();
    slopes(row, 1) += slopes(pool + (Wiring::kTold + i) * kKeys, 1).sum();
  }
  back_through(told);
}

// Network::hear(), from its last line to its first. It leaves the slopes by what the frame before hands on.
void Gradient::step_back() {
  const Wiring& wires = wiring();
  const auto output_of = [&](Wiring::Layer layer) { return wires.layers[layer].first_output; };
  const std::size_t reset = output_of(Wiring::gates);
  const std::size_t keep = reset + Wiring::kUnits * kKeys;

  back_through(Wiring::output);
  slopes(wires.sums[1]) = slopes(output_of(Wiring::second_heard)) = slopes(wires.sums[2]);
  back_through(Wiring::second_heard);
  back_through_pool(Wiring::second_told, wires.second_pool);

  slopes(wires.sums[0]) = slopes(wires.sums[1]);
  const Rows memory = slopes(wires.memory) += slopes(wires.sums[1]);
  slopes(output_of(Wiring::candidate)) = memory * (1 - values(keep));
  slopes(keep) = memory * (values(wires.last_memory) - values(output_of(Wiring::candidate)));
  back_through(Wiring::candidate);
  slopes(reset) = slopes(wires.reset_memory) * values(wires.last_memory);
  slopes(wires.last_memory) = memory * values(keep) + slopes(wires.reset_memory) * values(reset);
  back_through(Wiring::gates);

  slopes(output_of(Wiring::input)) = slopes(output_of(Wiring::first_heard)) = slopes(wires.sums[0]);
  back_through(Wiring::first_heard);
  back_through_pool(Wiring::first_told, wires.first_pool);
  back_through(Wiring::input);

  const Eigen::ArrayXf by_memory = slopes(wires.last_memory);
  const std::vector<float> by_told(
      &slopes_[wires.last_told],
      &slopes_[wires.last_told + Wiring::kTold * Wiring::kWideRow - Wiring::kMargin]);
  std::fill_n(slopes_.begin(), wires.size, 0.0F);
  slopes(wires.memory) = by_memory;
  std::ranges::copy(by_told, &slopes_[output_of(Wiring::second_told)]);
}

}  // namespace pdfx::training
