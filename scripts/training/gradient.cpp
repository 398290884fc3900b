#include "gradient.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace pdfx::training {
namespace {

using dsp::kernels::Activation;
using dsp::kernels::DenseLayer;
using Eigen::Index;
using notes::kKeys;
using notes::Network;
using notes::Wiring;
using notes::wiring;
using Row = Eigen::Array<float, 1, kKeys>;

constexpr Index kUnits = Wiring::kUnits;
constexpr Index kTold = Wiring::kTold;
constexpr Index kRecordSize = Wiring::kRecordSize;
// The waker is small, and learns enough from one frame in so many.
constexpr std::size_t kWakerFrames = 5;

struct Goal {
  Label label;
  Frames hops_ago;
  /// Starts are rare, and the offset's error is a small number.
  float weight;
};

constexpr std::array<Goal, Wiring::kStaysAwake + 1> kGoals{{{sounds, 0, 0.5F},
                                                            {is_held, 0, 0.5F},
                                                            {has_started, 0, 1},
                                                            {is_alone, 0, 0.5F},
                                                            {offset, 0, 3},
                                                            {sounds, Network::kLateHops, 1},
                                                            {is_held, Network::kLateHops, 1},
                                                            {starts, Network::kLateHops, 4},
                                                            {is_alone, Network::kLateHops, 1},
                                                            {offset, Network::kLateHops, 6},
                                                            {has_sounded, 0, 0.1F}}};

// Adds the cross-entropy to `loss`, or for the offset half the squared error. Returns the slope of that.
Row error_of(const Row& said, const Example& example, Label label, double& loss) {
  const Row given =
      Eigen::Map<const Eigen::Array<std::uint8_t, 1, kKeys>>(example.labels[label].data()).cast<float>();
  const Row counts = (float{kEither} - given).min(1);
  const Row wanted = given / kYes;
  Row error = counts * (label == offset ? Row(said + 1 - 2 * wanted) : Row(said.logistic() - wanted));
  loss += label == offset ? error.square().sum() / 2
                          : (counts * ((1 + said.min(50).exp()).log() - wanted * said)).sum();
  return error;
}

// sum += a b, where `a` has a multiple of kLanes rows. At these sizes, Eigen's product takes four times as
// long.
template <class Sum, class A, class B>
void add_product(const A& a, const B& b, Sum&& sum) {
  constexpr Index kLanes = dsp::kernels::kLanes;
  constexpr Index kColumns = 8;
  for (Index first = 0; first < b.cols(); first += kColumns) {
    const auto column = [&](Index i) { return std::min(first + i, b.cols() - 1); };
    for (Index row = 0; row < a.rows(); row += kLanes) {
      std::array<Eigen::Vector<float, kLanes>, kColumns> parts;
#pragma GCC unroll 8
      for (Index i = 0; i < kColumns; ++i) parts[i] = sum.template block<kLanes, 1>(row, column(i));
      for (Index k = 0; k < b.rows(); ++k) {
#pragma GCC unroll 8
        for (Index i = 0; i < kColumns; ++i)
          parts[i] += a.template block<kLanes, 1>(row, k) * b(k, column(i));
      }
#pragma GCC unroll 8
      for (Index i = 0; i < kColumns; ++i) sum.template block<kLanes, 1>(row, column(i)) = parts[i];
    }
  }
}

void gather(Wiring::Layer which, const Network& network, std::span<const std::size_t> keys,
            Eigen::MatrixXf& inputs) {
  const DenseLayer& layer = wiring().layers[which];
  inputs.resize(std::ssize(layer.inputs) + 1, std::ssize(keys));
  for (float* next = inputs.data(); const std::size_t key : keys) {
    const float* const values = &network.values()[key * layer.input_stride];
    *next++ = 1;
    for (const std::size_t input : layer.inputs) *next++ = values[input];
  }
}

}  // namespace

Gradient::Gradient(std::span<const float> weights)
    : weights_(weights.data()),
      sum_(Eigen::VectorXf::Zero(std::ssize(weights))),
      handed_on_(kUnits + 4 * kTold, kKeys) {
  for (std::size_t layer = Wiring::first_told; layer < Wiring::count; ++layer) {
    const std::vector<std::size_t>& inputs = wiring().layers[layer].inputs;
    for (std::size_t i = 0; i < inputs.size(); i += kTold) {
      const Index place = static_cast<Index>(inputs[i]) - static_cast<Index>(wiring().record);
      const Index step = whole_part(static_cast<double>(place) / kRecordSize);
      sources_[layer].push_back({step, place - step * kRecordSize});
    }
  }
}

Eigen::VectorXf Gradient::take_sum() { return std::exchange(sum_, Eigen::VectorXf::Zero(sum_.size())); }

template <class Float>
auto Gradient::of_layer(Float* weights, Layer layer) {
  for (std::size_t before = 0; before < layer; ++before) weights += wiring().layers[before].weight_count();
  return Eigen::Map<std::conditional_t<std::is_const_v<Float>, const Matrix, Matrix>>(
      weights, wiring().layers[layer].outputs, std::ssize(wiring().layers[layer].inputs) + 1);
}

Gradient::Part Gradient::values(std::size_t first, std::size_t count) {
  return frames_[frame_].records.middleRows(first - wiring().record, count).array();
}

Gradient::Part Gradient::slopes(std::size_t first, std::size_t count) {
  return slopes_.middleRows(first - wiring().record, count).array();
}

Losses Gradient::add(const Clip& clip, Network& network) {
  for (std::size_t layer = Wiring::first_told; layer < Wiring::count; ++layer) {
    const auto weights = of_layer(weights_, static_cast<Layer>(layer));
    turned_[layer].setZero(round_up(weights.cols() - 1, dsp::kernels::kLanes), weights.rows());
    turned_[layer].topRows(weights.cols() - 1) = weights.rightCols(weights.cols() - 1).transpose();
  }
  Losses losses = Losses::Zero();
  for (std::size_t n = 0; n < kClipFrames; ++n) {
    network.hear(clip[n].levels());
    auto& [keys, records, inputs] = frames_[n];
    keys.assign(network.awake().begin(), network.awake().end());
    records =
        Eigen::Map<const Matrix>(&network.values()[wiring().record], kRecordSize, kKeys)(Eigen::all, keys);
    for (std::size_t layer = Wiring::input; layer < Wiring::count; ++layer)
      gather(static_cast<Layer>(layer), network, keys, inputs[layer]);
    if (n % kWakerFrames == 0) losses(kGoals.size()) += kWakerFrames * add_waker(clip[n], network);
    losses(kGoals.size() + 1) += static_cast<double>(keys.size());
  }
  handed_on_.setZero();
  for (frame_ = kClipFrames; frame_-- > 0;) {
    slopes_.setZero(kRecordSize, std::ssize(frames_[frame_].keys));
    score(clip, losses);
    step_back();
  }
  return losses;
}

double Gradient::add_waker(const Example& example, const Network& network) {
  std::array<std::size_t, kKeys> keys{};
  std::iota(keys.begin(), keys.end(), 0);
  Matrix bands;
  Matrix units;
  gather(Wiring::glance, network, keys, bands);
  gather(Wiring::waker, network, keys, units);
  const auto weights = of_layer(weights_, Wiring::waker).row(0);
  double loss = 0;
  const Eigen::RowVectorXf error = error_of((weights * units).array(), example, sounds, loss);
  of_layer(sum_.data(), Wiring::waker).row(0) += error * units.transpose();
  const Matrix by_units =
      (units.array() > 0).select(weights.transpose() * error, 0).bottomRows(units.rows() - 1);
  add_product(by_units, bands.transpose(), of_layer(sum_.data(), Wiring::glance));
  return loss;
}

void Gradient::score(const Clip& clip, Losses& losses) {
  const std::vector<std::size_t>& keys = frames_[frame_].keys;
  for (std::size_t i = 0; i < kGoals.size(); ++i) {
    const auto [label, hops_ago, weight] = kGoals[i];
    if (static_cast<Frames>(frame_) < hops_ago) continue;
    const std::size_t output = wiring().layers[Wiring::output].first_output + i;
    Row said = Row::Constant(label == offset ? 0 : Network::kAsleepOdds);
    said(keys) = values(output, 1);
    slopes(output, 1) = weight * error_of(said, clip[frame_ - hops_ago], label, losses(i))(keys);
  }
}

void Gradient::back_through(Layer which) {
  const DenseLayer& layer = wiring().layers[which];
  const Frame& frame = frames_[frame_];
  const Part y = values(layer.first_output, layer.outputs);
  Part slope = slopes(layer.first_output, layer.outputs);
  if (layer.activation == Activation::relu) slope *= (1e30F * y).min(1);
  if (layer.activation == Activation::sigmoid) slope *= y * (1 - y);
  if (layer.activation == Activation::tanh) slope *= 1 - y.square();
  add_product(slope.matrix(), frame.inputs[which].transpose(), of_layer(sum_.data(), which));
  if (which == Wiring::input) return;
  input_slopes_.setZero(turned_[which].rows(), slopes_.cols());
  add_product(turned_[which], slope.matrix(), input_slopes_);
  for (Index column = 0; column < slopes_.cols(); ++column) {
    for (Index input = 0; const auto [step, first] : sources_[which]) {
      if (const std::size_t key = frame.keys[column] + step; key < kKeys && columns_[key] >= 0)
        slopes_.block<kTold, 1>(first, columns_[key]) += input_slopes_.block<kTold, 1>(input, column);
      input += kTold;
    }
  }
}

void Gradient::back_through_pool(Layer told, std::size_t pool) {
  for (std::size_t i = 0; i < Wiring::kTold && slopes_.cols() > 0; ++i) {
    const std::size_t value = wiring().layers[told].first_output + Wiring::kToAll + i;
    Index highest = 0;
    values(value, 1).row(0).maxCoeff(&highest);
    slopes(value, 1)(0, highest) += slopes(pool + i, 1).sum();
    slopes(value, 1) += slopes(pool + kTold + i, 1).sum();
  }
  back_through(told);
}

// Network::hear(), from its last line to its first.
void Gradient::step_back() {
  const Wiring& wires = wiring();
  const auto output_of = [&](Layer layer) { return wires.layers[layer].first_output; };
  const std::size_t reset = output_of(Wiring::gates);
  const std::size_t keep = reset + kUnits;
  const std::vector<std::size_t>& keys = frames_[frame_].keys;
  columns_.fill(-1);
  for (Index column = 0; column < std::ssize(keys); ++column) columns_[keys[column]] = column;
  slopes(wires.memory) = handed_on_.topRows(kUnits)(Eigen::all, keys);
  slopes(output_of(Wiring::second_told), 4 * kTold) = handed_on_.bottomRows(4 * kTold)(Eigen::all, keys);

  back_through(Wiring::output);
  slopes(wires.sums[1]) = slopes(output_of(Wiring::second_heard)) = slopes(wires.sums[2]);
  back_through(Wiring::second_heard);
  back_through_pool(Wiring::second_told, wires.pools[1]);

  slopes(wires.sums[0]) = slopes(wires.sums[1]);
  const Part memory = slopes(wires.memory) += slopes(wires.sums[1]);
  slopes(output_of(Wiring::candidate)) = memory * (1 - values(keep));
  slopes(keep) = memory * (values(wires.last_memory) - values(output_of(Wiring::candidate)));
  back_through(Wiring::candidate);
  slopes(reset) = slopes(wires.reset_memory) * values(wires.last_memory);
  slopes(wires.last_memory) = memory * values(keep) + slopes(wires.reset_memory) * values(reset);
  back_through(Wiring::gates);

  slopes(output_of(Wiring::input)) = slopes(output_of(Wiring::first_heard)) = slopes(wires.sums[0]);
  back_through(Wiring::first_heard);
  back_through_pool(Wiring::first_told, wires.pools[0]);
  back_through(Wiring::input);

  handed_on_.setZero();
  handed_on_.topRows(kUnits)(Eigen::all, keys) = slopes(wires.last_memory).matrix();
  handed_on_.bottomRows(4 * kTold)(Eigen::all, keys) = slopes(wires.last_told, 4 * kTold).matrix();
}

}  // namespace pdfx::training
