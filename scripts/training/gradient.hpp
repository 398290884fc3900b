#pragma once

#include <Eigen/Core>

#include "clips.hpp"
#include "notes/listen/network.hpp"

namespace pdfx::training {

/// For each of the network's outputs, those for the present first.
using Losses = Eigen::Array<double, 10, 1>;

/// The gradient of the loss by the weights, summed over clips. The way forward is the product's own network,
/// and this is the way back through time.
class Gradient {
 public:
  Gradient();

  /// Starts a sum for these weights.
  void start(std::span<const float> weights);
  /// `network` has those weights, and goes on from whatever it has heard.
  Losses add(const Clip& clip, notes::Network& network);
  /// In the order of the weights.
  [[nodiscard]] Eigen::VectorXf sum() const;

 private:
  using Rows = Eigen::Map<Eigen::ArrayXf>;

  Rows values(std::size_t first, std::size_t rows = notes::Wiring::kUnits);
  Rows slopes(std::size_t first, std::size_t rows = notes::Wiring::kUnits);
  double score(std::size_t output, const Example& example, Label label, float weight);
  void step_back();
  void back_through(notes::Wiring::Layer which);
  void back_through_pool(notes::Wiring::Layer told, std::size_t pool);

  /// The network's rows after each frame, and the frame that the way back has reached.
  std::vector<dsp::Buffer> frames_;
  std::size_t frame_ = 0;
  /// The loss's slope by each of those, and room for that by a layer's inputs.
  dsp::Buffer slopes_;
  /// Each layer turned round, with its weights.
  std::vector<dsp::kernels::DenseLayer> turned_;
  std::vector<std::vector<float>> turned_weights_;
  /// For each layer and weight, kernels::kLanes parts of the sum.
  std::vector<dsp::Buffer> parts_;
};

}  // namespace pdfx::training
