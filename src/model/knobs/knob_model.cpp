#include "model/knobs/knob_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "dsp/polyline.hpp"
#include "pdfx/error.hpp"

namespace pdfx::model {
namespace {

constexpr std::size_t kMostMarks = 11;

// Each position of the one goes with a single position of the other, and in the same or the opposite order.
bool move_together(const KnobTakes& a, const KnobTakes& b) {
  std::set<int> ways;
  for (std::size_t i = 0; i < a.positions.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const double step = a.positions[i] - a.positions[j];
      const double other = b.positions[i] - b.positions[j];
      if (step != 0 || other != 0) ways.insert(step * other > 0 ? 1 : step * other < 0 ? -1 : 0);
    }
  }
  return ways.size() == 1 && !ways.contains(0);
}

// The positions that were recorded, or with too many, some spread evenly among them.
std::vector<double> marks_of(const KnobTakes& knob) {
  const std::set<double> unique(knob.positions.begin(), knob.positions.end());
  const std::vector<double> all(unique.begin(), unique.end());
  std::vector<double> marks(std::min(all.size(), kMostMarks));
  for (std::size_t i = 0; i < marks.size(); ++i) marks[i] = all[i * (all.size() - 1) / (marks.size() - 1)];
  return marks;
}

}  // namespace

void check_knobs(std::span<const KnobTakes> knobs, std::size_t takes) {
  for (const KnobTakes& knob : knobs) {
    const auto fail = [&](const std::string& problem) {
      throw UsageError(fmt::format("--knob {}: {}", knob.name, problem));
    };
    if (knob.positions.size() != takes)
      fail(fmt::format("has {} position(s) for {} take(s); give one for each, in their order",
                       knob.positions.size(), takes));
    if (std::ranges::min(knob.positions) == std::ranges::max(knob.positions))
      fail("never moves; leave it out, or record another position");
    for (const KnobTakes& other : knobs.first(&knob - knobs.data())) {
      if (other.name == knob.name) fail("is given twice; keep one");
      if (move_together(knob, other))
        fail(
            fmt::format("always moves together with {}, so the two cannot be told apart; record a take in "
                        "which only one has moved",
                        other.name));
    }
  }
}

std::vector<Tunable> numbers_of(PairModel& model) {
  std::vector<Tunable> numbers = tunables_of(model);
  numbers.push_back({&model.gain, 1e-4, 1e4});
  for (PairSection& section : model.sections) {
    if (section.bias_floor > 0) numbers.push_back({&section.bias_floor, 1e-6, 1e4});
  }
  return numbers;
}

KnobModel::KnobModel(PairModel start, std::span<const KnobTakes> takes) : base(std::move(start)) {
  for (const KnobTakes& knob : takes) {
    knobs.push_back({knob.name, marks_of(knob)});
    terms.resize(terms.size() + knobs.back().marks.size(), std::vector<double>(numbers_of(base).size()));
  }
}

std::vector<double> KnobModel::weights_at(std::span<const double> positions) const {
  std::vector<double> weights;
  for (std::size_t k = 0; k < knobs.size(); ++k) {
    for (const double mark : knobs[k].marks) {
      std::vector<dsp::Point> hat;
      for (const double other : knobs[k].marks) hat.push_back({other, other == mark ? 1.0 : 0.0});
      weights.push_back(dsp::interpolate(hat, positions[k]));
    }
  }
  return weights;
}

PairModel KnobModel::with(std::span<const double> weights) const {
  PairModel model = base;
  const std::vector<Tunable> numbers = numbers_of(model);
  for (std::size_t i = 0; i < numbers.size(); ++i) {
    double warped = numbers[i].warp(*numbers[i].value);
    for (std::size_t mark = 0; mark < terms.size(); ++mark) warped += weights[mark] * terms[mark][i];
    std::ignore = numbers[i].set_warped(warped);
  }
  return model;
}

}  // namespace pdfx::model
