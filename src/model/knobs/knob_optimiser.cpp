#include "model/knobs/knob_optimiser.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "dsp/parallel.hpp"
#include "model/pair/pair_search.hpp"
#include "model/pair/tunable_map.hpp"

namespace pdfx::model {
namespace {

// Costs, as a share of the error: of moving a number's base by 1, and of a term that changes by 1 over its
// knob's range.
constexpr double kBaseStiffness = 7e-4;
constexpr double kTermStiffness = 4e-3;
// A term's bend costs this much of what its slope does.
constexpr double kBendShare = 0.1;
// A real knob moves a few numbers far. So a term that is already larger than this costs less as it grows.
constexpr double kSmallTerm = 0.15;
// An error under this is not worth a rougher model.
constexpr double kUnheardEsr = 2e-3;

// The cost of a number's terms at all the marks is t' M t.
dsp::Matrix roughness_of(const KnobModel& model) {
  dsp::Matrix cost(model.terms.size());
  const auto add = [&](double weight, std::initializer_list<std::pair<std::size_t, double>> row) {
    for (const auto& [i, a] : row) {
      for (const auto& [j, b] : row) cost(i, j) += weight * a * b;
    }
  };
  std::size_t first = 0;
  for (const KnobModel::Knob& knob : model.knobs) {
    const auto gap = [&](std::size_t i) {
      return (knob.marks[i] - knob.marks[i - 1]) / (knob.marks.back() - knob.marks.front());
    };
    for (std::size_t i = 0, at = first; i < knob.marks.size(); ++i, ++at) {
      add(1, {{at, 1 / static_cast<double>(knob.marks.size())}});
      if (i > 0) add(1 / gap(i), {{at - 1, -1}, {at, 1}});
      if (i > 1)
        add(kBendShare * 2 / (gap(i - 1) + gap(i)),
            {{at - 2, 1 / gap(i - 1)}, {at - 1, -1 / gap(i - 1) - 1 / gap(i)}, {at, 1 / gap(i)}});
    }
    first += knob.marks.size();
  }
  return cost;
}

// The parameters are each number's base, each mark's terms, and the delays.
class JointProblem {
 public:
  JointProblem(KnobModel& model, std::span<Setting* const> settings, const JointLimits& limits)
      : model_(model), settings_(settings), limits_(limits), roughness_(roughness_of(model)) {
    for (const Tunable& number : numbers_of(model.base)) maps_.emplace_back(number);
    for (const TunableMap& map : maps_) {
      parameters.push_back(map.parameter());
      rest_.push_back(map.rest());
    }
    for (const std::vector<double>& terms : model.terms)
      parameters.insert(parameters.end(), terms.begin(), terms.end());
    parameters.resize(parameters.size() + (limits.has_own_delays ? settings.size() : 1));
    set_stiffnesses();
    for (const Setting* setting : settings) {
      optimisers_.emplace_back(
          setting->pair.take, sample_of(setting->pair.take, limits.seconds, std::lround(2 * limits.seconds)));
      optimisers_.back().discount_outliers(setting->candidate(model));
    }
    // Each take counts by the share of its own error that goes, unless that is small beside the others'.
    const std::vector<double> errors = errors_at(parameters);
    const double mean = std::reduce(errors.begin(), errors.end()) / static_cast<double>(errors.size());
    for (const double error : errors)
      weights_.push_back(1.3 / ((error + 0.3 * mean + kUnheardEsr) * static_cast<double>(errors.size())));
  }

  [[nodiscard]] PairCandidate candidate(std::size_t setting, std::span<const double> x) const {
    PairCandidate own = settings_[setting]->candidate(model_);
    own.delay_frames = kDelayStep * x[delay_place(setting)];
    return own;
  }

  std::vector<double> errors_at(std::span<const double> x) {
    set(x);
    std::vector<double> errors;
    errors.reserve(settings_.size());
    for (std::size_t s = 0; s < settings_.size(); ++s)
      errors.push_back(optimisers_[s].gram(candidate(s, x), 1, limits_.threads)(0, 0));
    return errors;
  }

  double cost(std::span<const double> x) {
    const std::vector<double> errors = errors_at(x);
    return std::inner_product(errors.begin(), errors.end(), weights_.begin(), prior(x)(0, 0));
  }

  dsp::Matrix gram(std::span<const double> x) {
    const std::vector<double> slopes = set(x);
    dsp::Matrix sums = prior(x);
    for (std::size_t s = 0; s < settings_.size(); ++s) {
      PairCandidate own = candidate(s, x);
      const dsp::Matrix part = optimisers_[s].gram(own, maps_.size() + 2, limits_.threads);
      const std::vector<Path> paths = paths_of(s, own, slopes);
      for (const Path& a : paths) {
        for (const Path& b : paths) {
          if (b.place <= a.place)
            sums(a.place, b.place) += weights_[s] * a.slope * b.slope *
                                      part(std::max(a.column, b.column), std::min(a.column, b.column));
        }
      }
    }
    return sums;
  }

  std::vector<double> parameters;

 private:
  static constexpr double kDelayStep = 2;

  /// A column of a take's own Gram matrix, one of the joint matrix, and the derivative of the first by the
  /// second.
  struct Path {
    std::size_t column = 0;
    std::size_t place = 0;
    double slope = 0;
  };

  [[nodiscard]] std::size_t term_place(std::size_t mark, std::size_t number) const {
    return (mark + 1) * maps_.size() + number;
  }
  [[nodiscard]] std::size_t delay_place(std::size_t setting) const {
    return term_place(model_.terms.size(), limits_.has_own_delays ? setting : 0);
  }

  void set_stiffnesses() {
    for (std::size_t i = 0; i < maps_.size(); ++i) {
      const auto [least, most] =
          std::ranges::minmax(model_.terms, {}, [&](const std::vector<double>& terms) { return terms[i]; });
      stiffnesses_.push_back(kTermStiffness * kSmallTerm / std::max(most[i] - least[i], kSmallTerm));
    }
    // The output's level follows whatever the other numbers do.
    stiffnesses_.back() /= 20;
  }

  /// Returns the derivative of each warped base by its parameter.
  std::vector<double> set(std::span<const double> x) {
    const std::vector<Tunable> numbers = numbers_of(model_.base);
    std::vector<double> slopes;
    for (std::size_t i = 0; i < maps_.size(); ++i) {
      const double slope = maps_[i].set(x[i]);
      slopes.push_back(slope / numbers[i].set_warped(numbers[i].warp(*numbers[i].value)));
      for (std::size_t mark = 0; mark < model_.terms.size(); ++mark)
        model_.terms[mark][i] = x[term_place(mark, i)];
    }
    return slopes;
  }

  [[nodiscard]] std::vector<Path> paths_of(std::size_t setting, PairCandidate& own,
                                           std::span<const double> base_slopes) const {
    const std::vector<double> weights = model_.weights_at(settings_[setting]->positions);
    const std::vector<Tunable> numbers = numbers_of(own.model);
    std::vector<Path> paths{{0, 0, 1}, {numbers.size() + 1, delay_place(setting) + 1, kDelayStep}};
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      const double slope = numbers[i].set_warped(numbers[i].warp(*numbers[i].value)) *
                           (i + 1 < numbers.size() ? own.model.gain : 1);
      paths.push_back({i + 1, i + 1, slope * base_slopes[i]});
      for (std::size_t mark = 0; mark < weights.size(); ++mark) {
        if (weights[mark] != 0) paths.push_back({i + 1, term_place(mark, i) + 1, slope * weights[mark]});
      }
    }
    return paths;
  }

  [[nodiscard]] dsp::Matrix prior(std::span<const double> x) const {
    dsp::Matrix sums(x.size() + 1);
    const auto add = [&](std::size_t a, std::size_t b, double weight, double from_a, double from_b) {
      sums(0, 0) += weight * from_a * from_b;
      sums(a + 1, 0) += weight * from_b;
      if (b <= a) sums(a + 1, b + 1) += weight;
    };
    for (std::size_t i = 0; i < maps_.size(); ++i) {
      add(i, i, kBaseStiffness, x[i] - rest_[i], x[i] - rest_[i]);
      for (std::size_t m = 0; m < model_.terms.size(); ++m) {
        for (std::size_t n = 0; n < model_.terms.size(); ++n)
          add(term_place(m, i), term_place(n, i), stiffnesses_[i] * roughness_(m, n), x[term_place(m, i)],
              x[term_place(n, i)]);
      }
    }
    for (std::size_t i = delay_place(0); i < x.size(); ++i) add(i, i, kBaseStiffness, x[i], x[i]);
    return sums;
  }

  KnobModel& model_;
  std::span<Setting* const> settings_;
  JointLimits limits_;
  dsp::Matrix roughness_;
  std::vector<TunableMap> maps_;
  std::vector<double> rest_;
  std::vector<double> stiffnesses_;
  std::vector<PairOptimiser> optimisers_;
  std::vector<double> weights_;
};

}  // namespace

void fit_terms(KnobModel& model, std::span<Setting* const> settings, std::span<const PairModel> wanted) {
  constexpr double kSmoothing = 1e-4;
  const std::size_t marks = model.terms.size();
  const std::vector<Tunable> numbers = numbers_of(model.base);
  const dsp::Matrix roughness = roughness_of(model);
  for (std::vector<double>& terms : model.terms) terms.resize(numbers.size());
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    // The base is the last unknown.
    dsp::Matrix normal(marks + 1);
    std::vector<double> right(marks + 1);
    for (std::size_t s = 0; s < settings.size(); ++s) {
      PairModel own = wanted[s];
      std::vector<double> row = model.weights_at(settings[s]->positions);
      row.push_back(1);
      const double value = numbers[i].warp(*numbers_of(own)[i].value);
      for (std::size_t m = 0; m <= marks; ++m) {
        right[m] += row[m] * value;
        for (std::size_t n = 0; n <= m; ++n)
          normal(m, n) += row[m] * row[n] + (m < marks && s == 0 ? kSmoothing * roughness(m, n) : 0);
      }
    }
    const std::vector<double> solved = dsp::solve_symmetric(normal, right);
    if (solved.empty()) continue;
    // What lies beyond a number's limits stays in its terms.
    const double base =
        std::clamp(solved.back(), numbers[i].warp(numbers[i].least), numbers[i].warp(numbers[i].most));
    std::ignore = numbers[i].set_warped(base);
    for (std::size_t m = 0; m < marks; ++m)
      model.terms[m][i] = solved[m] + (solved.back() - base) / static_cast<double>(model.knobs.size());
  }
}

double improve_together(KnobModel& model, std::span<Setting* const> settings, const JointLimits& limits) {
  JointProblem problem(model, settings, limits);
  std::vector<double> x = problem.parameters;
  dsp::minimise({[&](std::span<const double> at) { return problem.cost(at); },
                 [&](std::span<const double> at) { return problem.gram(at); }},
                x, limits.steps);
  double sum = 0;
  for (const double error : problem.errors_at(x)) sum += std::log(error + 1e-12);
  for (std::size_t s = 0; s < settings.size(); ++s) {
    PairCandidate own = problem.candidate(s, x);
    settings[s]->pair.take_shift(own);
  }
  return std::exp(sum / static_cast<double>(settings.size()));
}

}  // namespace pdfx::model
