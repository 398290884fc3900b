#include "analysis/notes/score.hpp"

#include "dsp/kernels/internal.hpp"

namespace pdfx::analysis {
namespace {

constexpr std::size_t kFirstUnits = 64;
constexpr std::size_t kSecondUnits = 32;
constexpr std::size_t kSecondLayer = (kFeatures + 1) * kFirstUnits;
constexpr std::size_t kLastLayer = kSecondLayer + (kFirstUnits + 1) * kSecondUnits;

alignas(64) constexpr auto kWeights = [] {
  constexpr short kThousandths[] = {
#include "analysis/notes/weights.inc"
  };
  std::array<float, kLastLayer + (kSecondUnits + 1) * 2> weights{};
  static_assert(std::size(kThousandths) == weights.size());
  for (std::size_t i = 0; i < weights.size(); ++i) weights[i] = static_cast<float>(kThousandths[i]) / 1000;
  return weights;
}();

}  // namespace

void score_pitches(const Candidates& candidates, std::span<const float> pitches_hz,
                   std::vector<Score>& scores) {
  using dsp::kernels::kDenseRows;
  std::array<float, kDenseRows * kFeatures> features{};
  std::array<float, kDenseRows * kFirstUnits> first;
  std::array<float, kDenseRows * kSecondUnits> second;
  scores.clear();
  while (scores.size() < pitches_hz.size()) {
    const std::size_t rows = std::min(pitches_hz.size() - scores.size(), kDenseRows);
    for (std::size_t row = 0; row < rows; ++row)
      candidates.describe(pitches_hz[scores.size() + row], Features(&features[row * kFeatures], kFeatures));
    dsp::kernels::dense_layer(features, kWeights.data(), first);
    dsp::kernels::dense_layer(first, &kWeights[kSecondLayer], second);
    for (std::size_t row = 0; row < rows; ++row) {
      Score score{kWeights[kWeights.size() - 2], kWeights.back()};
      for (std::size_t i = 0; i < kSecondUnits; ++i) {
        score.sounds += second[row * kSecondUnits + i] * kWeights[kLastLayer + 2 * i];
        score.is_held += second[row * kSecondUnits + i] * kWeights[kLastLayer + 2 * i + 1];
      }
      scores.push_back(score);
    }
  }
}

}  // namespace pdfx::analysis
