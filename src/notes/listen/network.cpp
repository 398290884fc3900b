#include "notes/listen/network.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <utility>

#include "notes/key_numbers.hpp"

namespace pdfx::notes {
namespace {

using dsp::kernels::Activation;

// A key hears the bands at these multiples of its pitch, and at some of them their surprise and their level a
// frame ago.
constexpr std::array<double, 14> kHeardRatios{1.0 / 3, 0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10};
constexpr std::array<double, 8> kRecalledRatios{1, 1.5, 2, 2.5, 3, 4, 5, 6};
// It hears the keys whose partials it shares, and its neighbours.
constexpr std::array<int, 14> kRelatedKeys{-31, -28, -24, -19, -12, -7, -2, -1, 1, 2, 7, 12, 19, 24};
constexpr std::array<double, 4> kMainsHz{50, 60, 100, 120};

// Where the lowest key lies in a row of bands.
constexpr std::size_t kBandMargin = 20;

constexpr float kTrainedWeights[] = {
#include "notes/listen/weights.inc"
};

// The row that gives each key its band at a ratio to its pitch, or `side` bands from there.
std::size_t band_row(std::size_t view, double ratio, int side) {
  const auto band = static_cast<std::size_t>(
      std::lround(BandLevels::kPerKey * (kBandMargin + 12 * std::log2(ratio))) + side);
  return (view * BandLevels::kPerKey + band % BandLevels::kPerKey) * Wiring::kWideRow +
         band / BandLevels::kPerKey;
}

}  // namespace

Wiring::Wiring() {
  const auto take = [&](std::size_t rows, std::size_t stride = kKeys) {
    return std::exchange(size, size + rows * stride);
  };
  std::vector<std::size_t> inputs;
  const auto hear = [&](std::size_t first, std::size_t rows = kUnits, std::size_t stride = kKeys) {
    for (std::size_t row = 0; row < rows; ++row) inputs.push_back(first + row * stride);
  };
  const auto add_layer = [&](Layer layer, std::size_t outputs, Activation activation) {
    layers[layer] = {std::exchange(inputs, {}), take(outputs), outputs, activation};
  };
  // A layer that tells, and the inputs of the one that hears it.
  const auto tell = [&](Layer layer, std::size_t from, std::size_t pool) {
    hear(from);
    layers[layer] = {std::exchange(inputs, {}), take(kTold, kWideRow) + kMargin, kTold, Activation::relu,
                     kWideRow};
    hear(from);
    hear(pool, 2 * kTold);
    for (const int step : kRelatedKeys) hear(layers[layer].first_output + step, kTold, kWideRow);
  };

  bands = take((BandLevels::count + 1) * BandLevels::kPerKey, kWideRow);
  facts = take(3);
  for (std::size_t* rows : {&first_pool, &second_pool}) *rows = take(2 * kTold);
  last_told = take(kTold, kWideRow) + kMargin;
  for (std::size_t* rows : {&last_memory, &reset_memory, &memory, &sums[0], &sums[1], &sums[2]})
    *rows = take(kUnits);

  for (const std::size_t view : {BandLevels::brief, BandLevels::fine}) {
    for (const double ratio : kHeardRatios) {
      for (const int side : {-1, 0, 1}) hear(bands + band_row(view, ratio, side), 1);
    }
  }
  for (const std::size_t view : {BandLevels::surprise, BandLevels::count}) {
    for (const double ratio : kRecalledRatios) hear(bands + band_row(view, ratio, 0), 1);
  }
  hear(facts, 3);
  add_layer(input, kUnits, Activation::relu);

  tell(first_told, layers[input].first_output, first_pool);
  for (const int step : {-1, 1}) hear(last_told + step, kTold, kWideRow);
  add_layer(first_heard, kUnits, Activation::relu);

  for (const std::size_t rows : {sums[0], last_memory}) hear(rows);
  add_layer(gates, 2 * kUnits, Activation::sigmoid);
  for (const std::size_t rows : {sums[0], reset_memory}) hear(rows);
  add_layer(candidate, kUnits, Activation::tanh);

  tell(second_told, sums[1], second_pool);
  add_layer(second_heard, kUnits, Activation::relu);
  hear(sums[2]);
  add_layer(output, round_up(2 * sizeof(Verdicts) / sizeof(Verdicts::Row), dsp::kernels::kDenseOutputs),
            Activation::none);
}

const Wiring& wiring() {
  static const Wiring one;
  return one;
}

std::span<const float> Network::trained_weights() { return kTrainedWeights; }

Network::Network(std::span<const float> weights) : rows_(wiring().size) {
  for (std::size_t layer = 0; layer < Wiring::count; ++layer) {
    weights_[layer] = weights.data();
    weights = weights.subspan(wiring().layers[layer].weight_count());
  }
  for (std::size_t key = 0; key < kKeys; ++key)
    rows_[wiring().facts + key] = 4 * static_cast<float>(key) / kKeys - 2;
  for (const double hz : kMainsHz) {
    for (const double side : {-0.2, 0.2})
      rows_[wiring().facts + kKeys + std::lround(key_of_hz(hz) - kLowestKey + side)] = 1;
  }
}

void Network::take_in(const BandLevels& levels) {
  constexpr float kUnitsPerDb = 0.05F;
  constexpr std::size_t kWindowFloats = BandLevels::kPerKey * Wiring::kWideRow;
  float* const bands = &rows_[wiring().bands];
  std::copy_n(bands, kWindowFloats, bands + BandLevels::count * kWindowFloats);
  for (std::size_t row = 0; row < BandLevels::count * BandLevels::kPerKey; ++row) {
    std::ranges::transform(std::span(levels.rows).subspan(row * BandLevels::kRowKeys, BandLevels::kRowKeys),
                           bands + row * Wiring::kWideRow + kBandMargin - BandLevels::kKeysUnder,
                           [](float db) { return kUnitsPerDb * db; });
  }
  // Only the faintest sounds are judged by their level.
  std::fill_n(&rows_[wiring().facts + 2 * kKeys], kKeys,
              kUnitsPerDb * std::clamp(-45 - levels.peak_db, 0.0F, 50.0F));
}

void Network::run(Wiring::Layer layer) {
  dsp::kernels::dense_layer(wiring().layers[layer], weights_[layer], rows_.data());
}

void Network::pool(Wiring::Layer told, std::size_t first) {
  run(told);
  for (std::size_t i = 0; i < Wiring::kTold; ++i) {
    dsp::kernels::pool({&rows_[wiring().layers[told].row(i)], kKeys}, {&rows_[first + i * kKeys], kKeys},
                       {&rows_[first + (Wiring::kTold + i) * kKeys], kKeys});
  }
}

void Network::hear(const BandLevels& levels) {
  namespace kernels = dsp::kernels;
  const Wiring& wires = wiring();
  const auto output_of = [&](Wiring::Layer layer, std::size_t row = 0) {
    return units(wires.layers[layer].row(row));
  };
  take_in(levels);
  std::ranges::copy(units(wires.memory), &rows_[wires.last_memory]);
  std::copy_n(&rows_[wires.layers[Wiring::second_told].first_output - Wiring::kMargin],
              Wiring::kTold * Wiring::kWideRow, &rows_[wires.last_told - Wiring::kMargin]);

  run(Wiring::input);
  pool(Wiring::first_told, wires.first_pool);
  run(Wiring::first_heard);
  kernels::add_scaled(output_of(Wiring::input), 1, output_of(Wiring::first_heard), units(wires.sums[0]));

  run(Wiring::gates);
  kernels::multiply(output_of(Wiring::gates), units(wires.last_memory), units(wires.reset_memory));
  run(Wiring::candidate);
  kernels::blend(output_of(Wiring::candidate), units(wires.last_memory),
                 output_of(Wiring::gates, Wiring::kUnits), units(wires.memory));
  kernels::add_scaled(units(wires.sums[0]), 1, units(wires.memory), units(wires.sums[1]));

  pool(Wiring::second_told, wires.second_pool);
  run(Wiring::second_heard);
  kernels::add_scaled(units(wires.sums[1]), 1, output_of(Wiring::second_heard), units(wires.sums[2]));
  run(Wiring::output);
}

Verdicts Network::verdicts(std::size_t which) const {
  Verdicts verdicts;
  std::memcpy(&verdicts,
              &rows_[wiring().layers[Wiring::output].first_output + which * sizeof(Verdicts) / sizeof(float)],
              sizeof(Verdicts));
  return verdicts;
}

}  // namespace pdfx::notes
