#include "notes/separate/combs.hpp"

#include <algorithm>
#include <numeric>

#include "dsp/kernels/kernels.hpp"

namespace pdfx::notes {
namespace {

namespace kernels = dsp::kernels;

// A tooth is as wide as the window's main lobe, and wider by this share of its frequency for a pitch that
// moves.
constexpr float kLobeBins = 1.05F;
constexpr float kSpread = 0.0015F;
constexpr float kWidestSway = 0.008F;
// The height between the teeth, and how much the noise of an attack adds to it.
constexpr float kToothFloor = 0.002F;
constexpr float kAttackFloor = 0.2F;
// What lies under this share of a note's pitch is the thump of its attack, and stays dry.
constexpr float kThumpShare = 0.75F;
// A bin is all the notes' once their combs reach this share of it.
constexpr float kExplained = 0.45F;
constexpr float kTimbreMemory = 0.8F;
// Of a partial, against 1 for each neighbour.
constexpr float kOwnWeight = 0.2F;
// A note's pitch is that of its first few partials, and so about that of the third.
constexpr float kTunedPartial = 3;

float spacing_for(float pitch_bins, float stretch) {
  return std::max(pitch_bins / std::sqrt(1 + stretch * kTunedPartial * kTunedPartial), 1.5F);
}

}  // namespace

Comb::Comb(std::size_t bins) {
  for (std::vector<float>* values : {&teeth_, &powers_, &levels_, &timbre_})
    values->reserve(bins + kernels::kLanes);
  for (std::vector<std::int32_t>* places : {&partials_, &edges_}) places->reserve(bins);
}

void Comb::start() {
  age_frames_ = 0;
  stretch_fits_ = {};
  timbre_.clear();
}

void Comb::fit_stretch(std::span<const float> magnitudes, float spacing_bins) {
  constexpr int kFirstPartial = 5;
  constexpr int kLastPartial = 19;
  // All are judged by as many partials.
  const int last = std::min(kLastPartial, static_cast<int>(static_cast<float>(magnitudes.size() - 2) /
                                                           (1.16F * spacing_for(spacing_bins, 0))));
  for (std::size_t i = 0; i < kStretches.size(); ++i) {
    stretch_ = kStretches[i];
    spacing_bins_ = spacing_for(spacing_bins, stretch_);
    for (int k = kFirstPartial; k <= last; ++k) {
      const float centre = centre_of(static_cast<float>(k));
      const auto bin = static_cast<int>(centre);
      const float magnitude =
          magnitudes[bin] + (magnitudes[bin + 1] - magnitudes[bin]) * (centre - static_cast<float>(bin));
      stretch_fits_[i] += presence_ * std::sqrt(magnitude);
    }
  }
  stretch_ = kStretches[std::ranges::max_element(stretch_fits_) - stretch_fits_.begin()];
}

void Comb::place(std::span<const float> magnitudes, const Sounding& note) {
  const auto [spacing_bins, presence, sway, attack] = note;
  constexpr int kYoungFrames = 8;
  presence_ = presence;
  ++age_frames_;
  if (age_frames_ < kYoungFrames || age_frames_ % kYoungFrames == 0) fit_stretch(magnitudes, spacing_bins);
  spacing_bins_ = spacing_for(spacing_bins, stretch_);
  teeth_.resize(magnitudes.size());
  partials_.resize(magnitudes.size());
  powers_.resize(magnitudes.size() + kernels::kLanes);
  kernels::comb_teeth({spacing_bins_, stretch_, kLobeBins, kSpread + std::min(sway / 2, kWidestSway),
                       kToothFloor + kAttackFloor * attack},
                      teeth_, partials_);
  std::fill_n(teeth_.begin(), std::min(std::lround(kThumpShare * spacing_bins_), std::ssize(teeth_)),
              kToothFloor);
  const int count = partials_.back() + 1;
  edges_.resize(count + 1);
  for (int k = 1; k < count; ++k)
    edges_[k] = std::min(static_cast<int>(centre_of(static_cast<float>(k) + 0.5F)) + 1,
                         static_cast<int>(teeth_.size()));
  edges_.back() = static_cast<int>(teeth_.size());
  levels_.resize(count + kernels::kLanes);
  for (int k = 0; k < count; ++k) levels_[k] = presence / std::sqrt(static_cast<float>(k + 1));
}

void Comb::add_to(std::span<float> total) {
  kernels::comb_powers(teeth_, partials_, levels_.data(), powers_, total);
}

void Comb::refit(std::span<const float> ratios) {
  const std::span<float> found = std::span(levels_).first(edges_.size() - 1);
  kernels::comb_sums(teeth_, ratios, powers_, edges_, found);
  for (float& level : found) level = std::sqrt(level);

  // A note keeps its timbre while others come and go on its partials.
  const auto product = [&](std::span<const float> a, std::span<const float> b) {
    return std::transform_reduce(a.begin(), a.end(), b.begin(), 1e-30F);
  };
  timbre_.resize(found.size());
  const float weight = presence_ * presence_ / std::sqrt(product(found, found));
  for (std::size_t k = 0; k < found.size(); ++k) timbre_[k] = kTimbreMemory * timbre_[k] + weight * found[k];
  const float gain = product(timbre_, found) / product(timbre_, timbre_);
  // A partial that is far stronger than its neighbours probably holds another note's too.
  for (std::size_t k = 0; k < found.size(); ++k) {
    const float around =
        (timbre_[k > 0 ? k - 1 : 0] + kOwnWeight * timbre_[k] + timbre_[std::min(k + 1, found.size() - 1)]) /
        (2 + kOwnWeight);
    found[k] = gain * std::sqrt(around * std::sqrt(around * timbre_[k]));
  }
}

void Comb::share(std::span<const float> reciprocals, std::span<float> out) const {
  kernels::multiply(powers_, reciprocals, out);
}

std::span<const float> CombFit::measure(std::span<const std::complex<float>> bins) {
  magnitudes_.resize(bins.size());
  total_.resize(bins.size());
  kernels::powers(kernels::floats_of(bins), magnitudes_);
  float lowest = 0;
  float highest = 0;
  kernels::extents(magnitudes_, {&lowest, 1}, {&highest, 1});
  const float scale = 1 / std::max(highest, 1e-36F);
  for (float& value : magnitudes_) value = std::sqrt(scale * value);
  return magnitudes_;
}

void CombFit::sum(std::span<Comb* const> combs) {
  std::ranges::fill(total_, 1e-24F);
  for (Comb* comb : combs) comb->add_to(total_);
}

void CombFit::fit(std::span<Comb* const> combs, std::span<float> shares) {
  sum(combs);
  for (std::size_t bin = 0; bin < total_.size(); ++bin) total_[bin] = magnitudes_[bin] / total_[bin];
  for (Comb* comb : combs) comb->refit(total_);
  sum(combs);
  for (std::size_t bin = 0; bin < total_.size(); ++bin) {
    const float least = kExplained * magnitudes_[bin];
    total_[bin] = 1 / std::max(total_[bin], least * least);
  }
  for (std::size_t i = 0; i < combs.size(); ++i)
    combs[i]->share(total_, shares.subspan(i * total_.size(), total_.size()));
}

}  // namespace pdfx::notes
