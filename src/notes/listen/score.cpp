#include "notes/listen/score.hpp"

#include "dsp/kernels/kernels.hpp"

namespace pdfx::notes {
namespace {

using dsp::kernels::kDenseRows;

constexpr std::size_t kSieveUnits = 32;
constexpr std::size_t kFirstUnits = 128;
constexpr std::size_t kSecondUnits = 64;
constexpr std::size_t kOutputs = 4;

// Where each layer's weights start: the sieve's two, and then the judge's three.
constexpr std::size_t kSieveLast = (kOutlineFeatures + 1) * kSieveUnits;
constexpr std::size_t kFirstLayer = kSieveLast + kSieveUnits + 1;
constexpr std::size_t kSecondLayer = kFirstLayer + (kFeatures + 1) * kFirstUnits;
constexpr std::size_t kLastLayer = kSecondLayer + (kFirstUnits + 1) * kSecondUnits;
constexpr std::size_t kWeightCount = kLastLayer + (kSecondUnits + 1) * kOutputs;

constexpr short kThousandths[] = {
#include "notes/listen/weights.inc"
};
static_assert(std::size(kThousandths) == kWeightCount);

template <std::size_t kFirst, std::size_t kEnd>
alignas(64) constexpr auto kWeights = [] {
  std::array<float, kEnd - kFirst> weights{};
  for (std::size_t i = 0; i < weights.size(); ++i)
    weights[i] = static_cast<float>(kThousandths[kFirst + i]) / 1000;
  return weights;
}();

// A last layer, which does not rectify.
template <std::size_t kCount>
std::array<float, kCount> outputs_of(std::span<const float> units, const float* weights) {
  std::array<float, kCount> sums;
  std::copy_n(weights + units.size() * kCount, kCount, sums.begin());
  for (std::size_t i = 0; i < units.size(); ++i) {
    for (std::size_t k = 0; k < kCount; ++k) sums[k] += units[i] * weights[kCount * i + k];
  }
  return sums;
}

}  // namespace

void sift_pitches(const Candidates& candidates, std::span<const float> pitches_hz, std::vector<float>& kept) {
  constexpr const auto& kLast = kWeights<kSieveLast, kFirstLayer>;
  std::array<float, kDenseRows * kOutlineFeatures> features{};
  std::array<float, kDenseRows * kSieveUnits> units;
  std::array<float, kDenseRows> odds;
  kept.clear();
  for (std::size_t rows = 0; !pitches_hz.empty(); pitches_hz = pitches_hz.subspan(rows)) {
    rows = std::min(pitches_hz.size(), kDenseRows);
    for (std::size_t row = 0; row < rows; ++row)
      candidates.outline(pitches_hz[row],
                         std::span(features).subspan(row * kOutlineFeatures).first<kOutlineFeatures>());
    dsp::kernels::dense_layer(features, kWeights<0, kSieveLast>.data(), units);
    dsp::kernels::strided_correlate(units.data(), kSieveUnits, std::span(kLast).first(kSieveUnits), odds);
    for (std::size_t row = 0; row < rows; ++row) {
      if (odds[row] + kLast.back() > 0) kept.push_back(pitches_hz[row]);
    }
  }
}

void score_pitches(const Candidates& candidates, std::span<const float> pitches_hz,
                   std::vector<Score>& scores) {
  std::array<float, kDenseRows * kFeatures> features{};
  std::array<float, kDenseRows * kFirstUnits> first;
  std::array<float, kDenseRows * kSecondUnits> second;
  scores.clear();
  for (std::size_t rows = 0; !pitches_hz.empty(); pitches_hz = pitches_hz.subspan(rows)) {
    rows = std::min(pitches_hz.size(), kDenseRows);
    for (std::size_t row = 0; row < rows; ++row)
      candidates.describe(pitches_hz[row], std::span(features).subspan(row * kFeatures).first<kFeatures>());
    dsp::kernels::dense_layer(features, kWeights<kFirstLayer, kSecondLayer>.data(), first);
    dsp::kernels::dense_layer(first, kWeights<kSecondLayer, kLastLayer>.data(), second);
    for (std::size_t row = 0; row < rows; ++row) {
      const auto [sounds, is_held, starts, is_alone] =
          outputs_of<kOutputs>(std::span(second).subspan(row * kSecondUnits, kSecondUnits),
                               kWeights<kLastLayer, kWeightCount>.data());
      scores.push_back({sounds, is_held, starts, is_alone});
    }
  }
}

}  // namespace pdfx::notes
