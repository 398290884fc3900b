#pragma once

#include <Eigen/Core>

#include "clips.hpp"
#include "notes/listen/network.hpp"

namespace pdfx::training {

/// For each of the network's outputs, those for the present first; then for the waker; and last the number of
/// keys that are awake.
using Losses = Eigen::Array<double, notes::Wiring::kStaysAwake + 3, 1>;

/// The gradient of the loss by the weights, summed over clips. The way forward is the product's own network,
/// and this is the way back through time.
class Gradient {
 public:
  /// `weights` have to outlive it.
  explicit Gradient(std::span<const float> weights);

  /// `network` has those weights, and goes on from whatever it has heard.
  Losses add(const Clip& clip, notes::Network& network);
  /// In the order of the weights. The next sum starts from nothing.
  Eigen::VectorXf take_sum();

 private:
  using Layer = notes::Wiring::Layer;
  /// These have a column for each key that is awake.
  using Matrix = Eigen::MatrixXf;
  using Part = Eigen::ArrayWrapper<Eigen::Block<Matrix>>;

  struct Frame {
    std::vector<std::size_t> keys;
    Matrix records;
    /// Each layer's, under a row of ones.
    std::array<Matrix, Layer::count> inputs;
  };

  /// Wiring::kTold inputs, which lie side by side in the record of a key so many steps away.
  struct Source {
    Eigen::Index step = 0;
    Eigen::Index first = 0;
  };

  template <class Float>
  static auto of_layer(Float* weights, Layer layer);
  Part values(std::size_t first, std::size_t count = notes::Wiring::kUnits);
  Part slopes(std::size_t first, std::size_t count = notes::Wiring::kUnits);
  double add_waker(const Example& example, const notes::Network& network);
  void score(const Clip& clip, Losses& losses);
  void step_back();
  void back_through(Layer which);
  void back_through_pool(Layer told, std::size_t pool);

  const float* weights_;
  Eigen::VectorXf sum_;
  std::array<std::vector<Source>, Layer::count> sources_;
  /// Each layer's weights without the biases, transposed.
  std::array<Matrix, Layer::count> turned_;
  /// The way back has reached one of these.
  std::vector<Frame> frames_{kClipFrames};
  std::size_t frame_ = 0;
  /// The loss's slope by its records, and by a layer's inputs.
  Matrix slopes_;
  Matrix input_slopes_;
  /// Each key's column in that frame, or -1.
  std::array<Eigen::Index, notes::kKeys> columns_{};
  /// For every key, the slope by the memory and the told values that it hands on to the next frame.
  Matrix handed_on_;
};

}  // namespace pdfx::training
