#include "model/pair/pair_optimiser.hpp"

#include "dsp/denormals.hpp"
#include "dsp/parallel.hpp"
#include "model/pair/pair_network.hpp"
#include "model/pair/playing.hpp"
#include "model/pair/tunable_map.hpp"

namespace pdfx::model {
namespace {

constexpr auto kBlockFrames = static_cast<Frames>(PairNetwork::kBlock);

constexpr double kSettleSeconds = 0.1;
constexpr double kLargestShiftFrames = 60;
constexpr Frames kShiftReach = 16;
// The cost of moving a parameter by 1, as a share of the error. It holds what the audio says nothing about at
// the value that circuits usually have, such as a flat band or a gentle Q, or else where it started.
constexpr double kStiffness = 7e-4;
// The weights are squared, so every kind of playing counts alike, however little there is of it.
constexpr double kRarityPower = 0.5;

// Copies x from `first` on, with zeros outside it.
void copy_padded(std::span<const float> x, Frames first, std::span<float> out) {
  for (Frames n = 0; n < std::ssize(out); ++n)
    out[n] = first + n >= 0 && first + n < std::ssize(x) ? x[first + n] : 0;
}

// One block of the wet signal read a fraction of a sample late, and its slope.
class ShiftedBlock {
 public:
  void read(std::span<const float> x, Frames first, double shift) {
    const double whole = std::floor(shift);
    if (shift != shift_) design(shift - whole);
    shift_ = shift;
    copy_padded(x, first + static_cast<Frames>(whole) + 1 - kShiftReach, input_);
    dsp::kernels::correlate(input_.data(), taps_, values);
    dsp::kernels::correlate(input_.data(), slope_taps_, slopes);
  }

  std::array<float, PairNetwork::kBlock> values{};
  std::array<float, PairNetwork::kBlock> slopes{};

 private:
  void design(double offset) {
    const auto kernel = [](double t) {
      return (std::abs(t) < 1e-9 ? 1 : std::sin(kPi * t) / (kPi * t)) * square(1 - square(t / kShiftReach));
    };
    for (Frames k = 0; k < std::ssize(taps_); ++k) {
      const double t = static_cast<double>(k + 1 - kShiftReach) - offset;
      const double value = kernel(t);
      taps_[k] = static_cast<float>(value);
      slope_taps_[k] = static_cast<float>((kernel(t - 1e-5) - value) / 1e-5);
    }
  }

  double shift_ = std::nan("");
  std::array<float, 2 * kShiftReach> taps_{};
  std::array<float, 2 * kShiftReach> slope_taps_{};
  std::array<float, PairNetwork::kBlock + 2 * kShiftReach> input_{};
};

}  // namespace

PairOptimiser::PairOptimiser(const PairTake& take, std::vector<dsp::Interval> intervals,
                             std::optional<dsp::Band> weighting)
    : take_(take),
      intervals_(std::move(intervals)),
      weighting_(weighting),
      target_(take.wet),
      weights_(take.wet.size() / kMomentFrames + 1, 1) {
  if (weighting) {
    dsp::BiquadFilter filter(dsp::Biquad::design(*weighting, take.rate_hz));
    for (float& sample : target_) sample = static_cast<float>(filter.step(sample));
  }
  for (dsp::Interval& interval : intervals_) {
    interval.end -= (interval.end - interval.first) % kBlockFrames;
    energy_ +=
        mean_square(target_, std::span(&interval, 1)) * static_cast<double>(interval.end - interval.first);
  }
  energy_ = std::max(energy_, 1e-20);
}

double PairOptimiser::progress_at(Frames source) const {
  const Frames first = take_.source_of(0);
  return static_cast<double>(source - first) /
             static_cast<double>(take_.source_of(std::ssize(take_.dry)) - first) -
         0.5;
}

measure::Alignment PairOptimiser::shifted(const measure::Alignment& alignment,
                                          const PairCandidate& candidate) const {
  return {alignment.latency_frames + candidate.delay_frames + candidate.slide_frames * progress_at(0),
          alignment.drift + candidate.slide_frames * (progress_at(1) - progress_at(0))};
}

void PairOptimiser::add_interval(const PairCandidate& candidate, const dsp::Interval& interval,
                                 dsp::Matrix& sums, std::span<dsp::Point> moments) const {
  const dsp::FlushDenormals flush;
  PairModel model = candidate.model;
  const std::size_t tunables = tunables_of(model).size();
  const std::size_t stride = sums.size() > 1 ? round_up(tunables + 5, dsp::kernels::kLanes) : 0;
  const auto settle = static_cast<Frames>(kSettleSeconds * take_.rate_hz) / kBlockFrames * kBlockFrames;
  PairNetwork network(model, stride, weighting_);
  ShiftedBlock target;
  std::array<float, PairNetwork::kBlock> signal{};
  for (Frames first = interval.first - settle; first < interval.end; first += kBlockFrames) {
    copy_padded(take_.dry, first, signal);
    network.process(signal);
    if (first < interval.first) continue;
    const double progress = progress_at(take_.source_of(first));
    target.read(target_, first, candidate.delay_frames + candidate.slide_frames * progress);
    // After a step, the error is that of a wet signal without it, times the step.
    const bool is_stepped = candidate.step_position && first >= *candidate.step_position;
    const auto step = static_cast<float>(is_stepped ? candidate.step_gain : 1);
    const auto by_step = static_cast<float>(is_stepped ? model.gain / step : 0);
    const float weight = step * weights_[first / kMomentFrames];
    double error = 0;
    for (std::size_t n = 0; n < signal.size(); ++n) {
      const double residual = model.gain * signal[n] - target.values[n] / step;
      if (stride == 0) {
        error += residual * residual;
        continue;
      }
      float* row = &network.rows()[n * stride];
      row[0] = static_cast<float>(residual);
      row[tunables + 1] = signal[n];
      row[tunables + 2] = -target.slopes[n] / step;
      row[tunables + 3] = row[tunables + 2] * static_cast<float>(progress);
      row[tunables + 4] = by_step * signal[n];
    }
    if (weight != 1) dsp::kernels::add_scaled(network.rows(), weight - 1, network.rows(), network.rows());
    if (stride > 0) dsp::kernels::add_gram(network.rows(), stride, sums);
    sums(0, 0) += square(weight) * error;
    if (moments.empty()) continue;
    moments[first / kMomentFrames].x += kBlockFrames;
    moments[first / kMomentFrames].y += error;
  }
}

void PairOptimiser::discount_outliers(const PairCandidate& candidate) {
  std::vector<dsp::Point> moments(weights_.size());
  dsp::Matrix unused(1);
  for (const dsp::Interval& interval : intervals_) add_interval(candidate, interval, unused, moments);
  dsp::Point total{1, 1e-20};
  for (const dsp::Point& moment : moments) total = {total.x + moment.x, total.y + moment.y};

  const std::vector<double> rarity = rarity_of(describe_playing(take_.dry, take_.rate_hz, kMomentFrames));
  for (std::size_t i = 0; i < rarity.size(); ++i) {
    const double relative_error = moments[i].y / std::max(moments[i].x, 1.0) / (total.y / total.x);
    // This weighs about as the absolute error would, in place of the squared one.
    weights_[i] =
        static_cast<float>(std::pow(rarity[i], kRarityPower) * std::pow(0.1 + relative_error, -0.3));
  }
}

dsp::Matrix PairOptimiser::gram(const PairCandidate& candidate, std::size_t columns,
                                std::size_t threads) const {
  std::vector<dsp::Matrix> parts(intervals_.size(), dsp::Matrix(columns));
  dsp::parallel_for(parts.size(), threads,
                    [&](std::size_t i) { add_interval(candidate, intervals_[i], parts[i]); });
  dsp::Matrix sums(columns);
  for (const dsp::Matrix& part : parts) {
    for (std::size_t i = 0; i < columns; ++i) {
      for (std::size_t j = 0; j <= i; ++j) sums(i, j) += part(i, j) / energy_;
    }
  }
  return sums;
}

double PairOptimiser::typical_esr(const PairCandidate& candidate) const {
  // Near silence counts as matched.
  const double floor = 1e-5 * energy_ / static_cast<double>(intervals_.size());
  double sum = 0;
  for (const dsp::Interval& interval : intervals_) {
    dsp::Matrix error(1);
    add_interval(candidate, interval, error);
    sum += std::log((error(0, 0) + floor) / (mean_square(target_, std::span(&interval, 1)) *
                                                 static_cast<double>(interval.end - interval.first) +
                                             floor));
  }
  return std::exp(sum / static_cast<double>(intervals_.size()));
}

void PairOptimiser::match_gain(PairCandidate& candidate) const {
  const std::size_t column = tunables_of(candidate.model).size() + 1;
  const dsp::Matrix sums = gram(candidate, column + 1, 1);
  const double change = -sums(column, 0) / std::max(sums(column, column), 1e-30);
  candidate.model.gain += change;
  candidate.esr = sums(0, 0) + change * sums(column, 0);
}

void PairOptimiser::improve(PairCandidate& candidate, const dsp::LeastSquaresLimits& limits, bool may_slide,
                            std::size_t threads) const {
  std::vector<Tunable> tunables = tunables_of(candidate.model);
  const std::size_t of_model = tunables.size();
  tunables.push_back({&candidate.model.gain, 1e-4, 1e4});
  tunables.push_back(
      {&candidate.delay_frames, -kLargestShiftFrames, kLargestShiftFrames, Tunable::Scale::linear, 2});
  if (may_slide || candidate.step_position) {
    tunables.push_back(
        {&candidate.slide_frames, -kLargestShiftFrames, kLargestShiftFrames, Tunable::Scale::linear, 2});
  }
  if (candidate.step_position) tunables.push_back({&candidate.step_gain, 0.05, 20});
  const std::vector<TunableMap> maps(tunables.begin(), tunables.end());
  std::vector<double> parameters;
  std::vector<double> rest;

  for (const TunableMap& map : maps) {
    parameters.push_back(map.parameter());
    rest.push_back(map.rest());
  }
  const double stiffness = kStiffness * std::min(candidate.esr, 0.1);

  // Returns the factor from each column of gram() to the derivative by its parameter.
  const auto set = [&](std::span<const double> x) {
    std::vector<double> factors{1};
    for (std::size_t i = 0; i < maps.size(); ++i) factors.push_back(maps[i].set(x[i]));
    for (double& factor : std::span(factors).subspan(1, of_model)) factor *= candidate.model.gain;
    return factors;
  };
  const auto penalty = [&](std::span<const double> x) {
    double sum = 0;
    for (std::size_t i = 0; i < rest.size(); ++i) sum += stiffness * square(x[i] - rest[i]);
    return sum;
  };
  const auto cost = [&](std::span<const double> x) {
    set(x);
    return gram(candidate, 1, threads)(0, 0) + penalty(x);
  };
  const auto full_gram = [&](std::span<const double> x) {
    const std::vector<double> factors = set(x);
    dsp::Matrix sums = gram(candidate, factors.size(), threads);
    sums(0, 0) += penalty(x);
    for (std::size_t i = 1; i < factors.size(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) sums(i, j) *= factors[i] * factors[j];
      sums(i, 0) += stiffness * (x[i - 1] - rest[i - 1]);
      sums(i, i) += stiffness;
    }
    return sums;
  };

  const double reached = dsp::minimise({cost, full_gram}, parameters, limits);
  set(parameters);
  candidate.esr = reached - penalty(parameters);
}

}  // namespace pdfx::model
