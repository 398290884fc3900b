#include "notes/listen/network.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <numeric>
#include <utility>

#include "notes/key_numbers.hpp"

namespace pdfx::notes {
namespace {

namespace kernels = dsp::kernels;
using kernels::Activation;

// A key hears the keys whose partials it shares, and its neighbours.
constexpr std::array<int, 14> kRelatedKeys{-31, -28, -24, -19, -12, -7, -2, -1, 1, 2, 7, 12, 19, 24};
constexpr std::array<double, 4> kMainsHz{50, 60, 100, 120};
// Where the lowest key lies in a row of bands.
constexpr std::size_t kBandMargin = 20 * BandLevels::kPerKey;
// A key is awake over these log odds.
constexpr float kWakingOdds = -4.5F;

alignas(kernels::kLanes * sizeof(float)) constexpr float kTrainedWeights[] = {
#include "notes/listen/weights.inc"
};

constexpr auto kAllKeys = [] {
  std::array<std::size_t, kKeys> keys{};
  std::iota(keys.begin(), keys.end(), 0);
  return keys;
}();

// Bands of one row, at multiples of a key's pitch and so many to each side of those.
struct Ear {
  std::size_t row = 0;
  std::vector<double> ratios;
  int sides = 0;
};

std::vector<std::size_t> bands_of(std::initializer_list<Ear> ears) {
  std::vector<std::size_t> inputs;
  for (const auto& [row, ratios, sides] : ears) {
    for (const double ratio : ratios) {
      const long band = std::lround(BandLevels::kPerKey * 12 * std::log2(ratio));
      for (int side = -sides; side <= sides; ++side)
        inputs.push_back(row * Wiring::kRowSize + kBandMargin + band + side);
    }
  }
  for (std::size_t fact = 0; fact < 3; ++fact) inputs.push_back(Wiring::kFactsRow * Wiring::kRowSize + fact);
  return inputs;
}

std::vector<std::size_t> glanced_bands() {
  using enum BandLevels::View;
  return bands_of({{fine, {0.5, 1, 1.5, 2, 3, 4}, 1},
                   {fine, {2.5, 5, 6}},
                   {brief, {1, 2, 3, 4}, 1},
                   {brief, {0.5, 1.5, 2.5, 5, 6}},
                   {count + brief, {1, 2, 3}}});
}

std::vector<std::size_t> heard_bands() {
  using enum BandLevels::View;
  const std::vector<double> partials{1.0 / 3, 0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9, 10};
  return bands_of({{brief, partials, 1},
                   {fine, partials, 1},
                   {surprise, {1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8}},
                   {count + brief, {1, 1.5, 2, 2.5, 3, 4, 5, 6}},
                   {count + fine, {1, 2, 3, 4, 5, 6}},
                   {count + surprise, {1, 2, 3, 4}}});
}

}  // namespace

Wiring::Wiring() : size((kFactsRow + 1) * kRowSize) {
  constexpr std::size_t kLanes = kernels::kLanes;
  layers[glance] = {glanced_bands(), BandLevels::kPerKey, size, 2 * kLanes, kLanes, Activation::relu};
  layers[waker] = {{}, 2 * kLanes, size + kLanes, 2 * kLanes, kLanes};
  for (std::size_t i = 0; i < kLanes; ++i) layers[waker].inputs.push_back(size + i);

  size = record = size + 2 * kLanes * kKeys - kRelatedKeys.front() * kRecordSize;
  const auto take = [&](std::size_t values) { return std::exchange(size, size + values); };
  std::vector<std::size_t> inputs = heard_bands();
  const auto hear = [&](std::size_t first, std::size_t values = kUnits) {
    for (std::size_t i = 0; i < values; ++i) inputs.push_back(first + i);
  };
  const auto add_layer = [&](Layer layer, std::size_t outputs, Activation activation) {
    layers[layer] = {std::exchange(inputs, {}),
                     layer == input ? BandLevels::kPerKey : kRecordSize,
                     take(outputs),
                     kRecordSize,
                     outputs,
                     activation};
  };
  // A layer that tells, and the inputs of the one that hears it.
  const auto tell = [&](Layer layer, std::size_t from, std::size_t pool) {
    hear(from);
    add_layer(layer, 4 * kTold, Activation::relu);
    hear(from);
    hear(pool, 2 * kTold);
    for (const int step : kRelatedKeys)
      hear(layers[layer].output_at(step) + (std::abs(step) <= 2 ? kToNeighbours
                                            : step > 0          ? kTold
                                                                : 0),
           kTold);
  };
  for (std::size_t& pool : pools) pool = take(2 * kTold);
  last_told = take(4 * kTold);
  for (std::size_t* units : {&last_memory, &reset_memory, &memory, &sums[0], &sums[1], &sums[2]})
    *units = take(kUnits);

  add_layer(input, kUnits, Activation::relu);
  tell(first_told, layers[input].first_output, pools[0]);
  for (const int step : {-1, 1}) hear(last_told + step * kRecordSize + kToNeighbours, kTold);
  add_layer(first_heard, kUnits, Activation::relu);

  for (const std::size_t units : {sums[0], last_memory}) hear(units);
  add_layer(gates, 2 * kUnits, Activation::sigmoid);
  for (const std::size_t units : {sums[0], reset_memory}) hear(units);
  add_layer(candidate, kUnits, Activation::tanh);

  tell(second_told, sums[1], pools[1]);
  add_layer(second_heard, kUnits, Activation::relu);
  hear(sums[2]);
  add_layer(output, kLanes, Activation::none);
  assert(size == record + kRecordSize);
  size = record + (kKeys + kRelatedKeys.back()) * kRecordSize;
}

const Wiring& wiring() {
  static const Wiring one;
  return one;
}

std::span<const float> Network::trained_weights() { return kTrainedWeights; }

Network::Network(std::span<const float> weights) : values_(wiring().size) {
  for (std::size_t layer = 0; layer < Wiring::count; ++layer) {
    weights_[layer] = weights.data();
    weights = weights.subspan(wiring().layers[layer].weight_count());
  }
  float* const facts = &values_[Wiring::kFactsRow * Wiring::kRowSize];
  for (const std::size_t key : kAllKeys)
    facts[key * BandLevels::kPerKey] = 4 * static_cast<float>(key) / kKeys - 2;
  for (const double hz : kMainsHz) {
    for (const double side : {-0.2, 0.2})
      facts[std::lround(key_of_hz(hz) - kLowestKey + side) * BandLevels::kPerKey + 1] = 1;
  }
}

void Network::take_in(const BandLevels& levels) {
  constexpr float kUnitsPerDb = 0.05F;
  constexpr std::size_t kFrameSize = BandLevels::count * Wiring::kRowSize;
  std::copy_n(values_.data(), kFrameSize, &values_[kFrameSize]);
  for (std::size_t view = 0; view < BandLevels::count; ++view) {
    std::ranges::transform(
        std::span(levels.rows).subspan(view * BandLevels::kRowBands, BandLevels::kRowBands),
        &values_[view * Wiring::kRowSize + kBandMargin - BandLevels::kKeysUnder * BandLevels::kPerKey],
        [](float db) { return kUnitsPerDb * db; });
  }
  // Only the faintest sounds are judged by their level.
  const float faintness = kUnitsPerDb * std::clamp(-45 - levels.peak_db, 0.0F, 50.0F);
  for (const std::size_t key : kAllKeys)
    values_[Wiring::kFactsRow * Wiring::kRowSize + key * BandLevels::kPerKey + 2] = faintness;
}

// A key that falls asleep forgets all.
void Network::wake() {
  const Wiring& wires = wiring();
  for (const Wiring::Layer layer : {Wiring::glance, Wiring::waker})
    kernels::dense_layer(wires.layers[layer], weights_[layer], kAllKeys, values_.data());
  const auto odds = [&](Wiring::Layer layer, std::size_t key) {
    return &values_[wires.layers[layer].output_at(key)];
  };
  for (const std::size_t key : awake()) {
    float& waking = *odds(Wiring::waker, key);
    waking = std::max(waking, odds(Wiring::output, key)[Wiring::kStaysAwake]);
    if (!(waking > kWakingOdds)) std::ranges::fill(part(wires.record, key, Wiring::kRecordSize), 0.0F);
  }
  awake_count_ = 0;
  for (const std::size_t key : kAllKeys) {
    awake_[awake_count_] = key;
    awake_count_ += *odds(Wiring::waker, key) > kWakingOdds ? 1 : 0;
  }
}

void Network::run(Wiring::Layer layer) {
  kernels::dense_layer(wiring().layers[layer], weights_[layer], awake(), values_.data());
}

void Network::tell(Wiring::Layer told, std::size_t pool) {
  run(told);
  std::array<float, 2 * Wiring::kTold> all{};
  for (const std::size_t key : awake()) {
    const float* const own = &values_[wiring().layers[told].output_at(key) + Wiring::kToAll];
    for (std::size_t i = 0; i < Wiring::kTold; ++i) {
      all[i] = std::max(all[i], own[i]);
      all[Wiring::kTold + i] += own[i];
    }
  }
  for (const std::size_t key : awake()) std::ranges::copy(all, part(pool, key).begin());
}

void Network::add(std::size_t a, std::size_t b, std::size_t sum) {
  for (const std::size_t key : awake()) kernels::add_scaled(part(a, key), 1, part(b, key), part(sum, key));
}

void Network::hear(const BandLevels& levels) {
  const Wiring& wires = wiring();
  const auto output_of = [&](Wiring::Layer layer) { return wires.layers[layer].first_output; };
  take_in(levels);
  wake();
  for (const std::size_t key : awake()) {
    std::ranges::copy(part(wires.memory, key), part(wires.last_memory, key).begin());
    std::ranges::copy(part(output_of(Wiring::second_told), key, 4 * Wiring::kTold),
                      part(wires.last_told, key).begin());
  }

  run(Wiring::input);
  tell(Wiring::first_told, wires.pools[0]);
  run(Wiring::first_heard);
  add(output_of(Wiring::input), output_of(Wiring::first_heard), wires.sums[0]);

  run(Wiring::gates);
  for (const std::size_t key : awake())
    kernels::multiply(part(output_of(Wiring::gates), key), part(wires.last_memory, key),
                      part(wires.reset_memory, key));
  run(Wiring::candidate);
  for (const std::size_t key : awake())
    kernels::blend(part(output_of(Wiring::candidate), key), part(wires.last_memory, key),
                   part(output_of(Wiring::gates) + Wiring::kUnits, key), part(wires.memory, key));
  add(wires.sums[0], wires.memory, wires.sums[1]);

  tell(Wiring::second_told, wires.pools[1]);
  run(Wiring::second_heard);
  add(wires.sums[1], output_of(Wiring::second_heard), wires.sums[2]);
  run(Wiring::output);
}

Verdicts Network::verdicts(std::size_t which) const {
  Verdicts verdicts{};
  const std::array rows{&verdicts.sounds, &verdicts.is_held, &verdicts.starts, &verdicts.is_alone,
                        &verdicts.offset};
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (rows[i] != &verdicts.offset) rows[i]->fill(kAsleepOdds);
    for (const std::size_t key : awake())
      (*rows[i])[key] = values_[wiring().layers[Wiring::output].output_at(key) + which * rows.size() + i];
  }
  return verdicts;
}

}  // namespace pdfx::notes
