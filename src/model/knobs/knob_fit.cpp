#include "model/knobs/knob_fit.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <deque>
#include <numeric>

#include "dsp/parallel.hpp"
#include "model/knobs/knob_optimiser.hpp"
#include "model/pair/comparison.hpp"
#include "model/pair/pair_search.hpp"

// Separate fits cannot be blended, since each finds another minimum. So one take is searched, the others are
// reached from their neighbours, and then all are refined together.
namespace pdfx::model {
namespace {

// Of all the takes together, in the first rounds and in the last.
constexpr double kEarlySeconds = 15;
constexpr double kLateSeconds = 50;
// Takes whose latencies are this near may all have the same one. Their own have to take the error down to
// this share.
constexpr double kSameLatencySeconds = 1e-3;
constexpr double kOwnDelaysShare = 0.7;

template <class Work>
auto for_take(std::size_t take, const Work& work) {
  try {
    return work();
  } catch (const SignalError& error) {
    throw TakeError(take, error.what());
  }
}

class KnobSearch {
 public:
  KnobSearch(std::deque<Setting>& settings, std::span<const KnobTakes> knobs, const PairFitOptions& options)
      : settings_(settings), knobs_(knobs), options_(options) {}

  KnobFit run() {
    std::vector<Setting*> waiting;
    waiting.reserve(settings_.size());
    for (Setting& setting : settings_) waiting.push_back(&setting);
    std::vector<double> centre;
    centre.reserve(knobs_.size());
    for (const KnobTakes& knob : knobs_)
      centre.push_back(std::midpoint(std::ranges::min(knob.positions), std::ranges::max(knob.positions)));
    // Of two that are as near, the one with more distortion says more about the device.
    std::ranges::stable_sort(waiting, {}, [&](const Setting* setting) {
      return std::pair(std::round(1e6 * distance(setting->positions, centre)), -setting->pair.timing.esr);
    });
    const auto inner =
        std::ranges::find_if(waiting, [&](const Setting* setting) { return is_between_others(*setting); });
    Setting* const left_out = inner != waiting.end() ? *inner : nullptr;
    std::erase(waiting, left_out);

    KnobFit fit{start_from(*waiting.front())};
    for (Setting* setting : std::span(waiting).subspan(1)) walk_to(*setting);
    fit_terms(fit.model, fitted_, walked_);
    options_.progress(0.55);
    refine(fit.model, {.iterations = 25, .least_gain = 0.005}, kEarlySeconds);
    try_own_delays(fit.model);
    refine(fit.model, {.iterations = 15, .least_gain = 0.005}, kEarlySeconds);
    options_.progress(0.7);
    if (left_out != nullptr) fit.left_out = take_in(*left_out, fit.model);
    refine(fit.model, {.iterations = 20, .least_gain = 0.003}, kLateSeconds);
    options_.progress(0.9);
    finish(fit);
    return fit;
  }

 private:
  /// With each knob's range as 1.
  [[nodiscard]] double distance(std::span<const double> a, std::span<const double> b) const {
    double sum = 0;
    for (std::size_t k = 0; k < knobs_.size(); ++k)
      sum += square((a[k] - b[k]) /
                    (std::ranges::max(knobs_[k].positions) - std::ranges::min(knobs_[k].positions)));
    return std::sqrt(sum);
  }

  [[nodiscard]] bool is_between_others(const Setting& setting) const {
    for (std::size_t k = 0; k < knobs_.size(); ++k) {
      const auto any = [&](auto order) {
        return std::ranges::any_of(settings_, [&](const Setting& other) {
          return &other != &setting && order(other.positions[k], setting.positions[k]);
        });
      };
      if (!any(std::less_equal()) || !any(std::greater_equal())) return false;
    }
    return true;
  }

  [[nodiscard]] std::size_t index_of(const Setting& setting) const {
    return std::ranges::find_if(settings_, [&](const Setting& other) { return &other == &setting; }) -
           settings_.begin();
  }

  KnobModel start_from(Setting& first) {
    PairFitOptions options = options_;
    options.progress = [&](double share) { options_.progress(0.1 + 0.4 * share); };
    PairCandidate candidate = search_pair_model(first.pair.take, first.pair.has_drift(), options);
    first.pair.take_shift(candidate);
    add(first, candidate);
    return {candidate.model, knobs_};
  }

  void add(Setting& setting, PairCandidate candidate) {
    if (!(candidate.esr < kUnrelatedEsr))
      throw TakeError(index_of(setting), fmt::format("it does not follow the dry signal (ESR {:.2f}); check "
                                                     "the files, and switch off modulation, delay and reverb",
                                                     candidate.esr));
    fitted_.push_back(&setting);
    setting.gain = setting.pair.wet_gain / fitted_.front()->pair.wet_gain;
    if (!walked_.empty() && candidate.model.gain * walked_.front().gain < 0) setting.gain = -setting.gain;
    candidate.model.gain /= setting.gain;
    walked_.push_back(candidate.model);
  }

  // A rough model's idea of the latency depends on the tone, so a take that seems near the first starts from
  // that one's.
  void share_timing(Setting& setting) const {
    const measure::Alignment& first = fitted_.front()->pair.alignment;
    if (!setting.pair.has_drift() && first.drift == 0 &&
        std::abs(setting.pair.alignment.latency_frames - first.latency_frames) <
            kSameLatencySeconds * setting.pair.take.rate_hz)
      setting.pair.move_to(first);
  }

  void walk_to(Setting& setting) {
    const auto nearest = std::ranges::min_element(
        fitted_, {}, [&](const Setting* other) { return distance(other->positions, setting.positions); });
    const PairCandidate neighbour{walked_[nearest - fitted_.begin()]};
    PairCandidate own = neighbour;
    adapt(setting.pair.take, own, setting.pair.has_drift(), options_.threads);
    setting.pair.take_shift(own);
    add(setting, own);
  }

  double refine(KnobModel& model, const dsp::LeastSquaresLimits& steps, double seconds) {
    return improve_together(
        model, fitted_,
        {steps, seconds / static_cast<double>(fitted_.size()), has_own_delays_, options_.threads});
  }

  // A delay of its own lets each take hide part of the device's phase, which the model would then lack.
  void try_own_delays(KnobModel& model) {
    const double own_esr = refine(model, {.iterations = 1}, kEarlySeconds);
    std::vector<measure::Alignment> alignments;
    alignments.reserve(fitted_.size());
    for (const Setting* setting : fitted_) alignments.push_back(setting->pair.alignment);
    for (Setting* setting : fitted_) share_timing(*setting);
    has_own_delays_ = false;
    KnobModel shared = model;
    if (own_esr > kOwnDelaysShare * refine(shared, {.iterations = 12, .least_gain = 0.01}, kEarlySeconds)) {
      model = shared;
      return;
    }
    has_own_delays_ = true;
    for (std::size_t i = 0; i < fitted_.size(); ++i) fitted_[i]->pair.move_to(alignments[i]);
  }

  KnobFit::LeftOut take_in(Setting& setting, const KnobModel& model) {
    setting.gain = setting.pair.wet_gain / fitted_.front()->pair.wet_gain;
    const std::vector<float> heard = play_at_base_rate(setting.candidate(model).model, setting.pair.dry);
    const Comparison lined = compare(heard, setting.pair.wet, setting.pair.take.rate_hz);
    if (lined.is_inverted) setting.gain = -setting.gain;
    setting.pair.move_to(lined.alignment);
    if (!has_own_delays_) share_timing(setting);
    KnobFit::LeftOut left_out{index_of(setting), lined.esr, setting.positions};
    for (std::size_t k = 0; k < knobs_.size(); ++k) {
      const std::vector<double>& marks = model.knobs[k].marks;
      const auto above = std::ranges::upper_bound(marks, setting.positions[k]);
      const auto below = std::ranges::lower_bound(marks, setting.positions[k]);
      const double up = above != marks.end() ? *above - setting.positions[k] : 0;
      const double down = below != marks.begin() ? setting.positions[k] - *(below - 1) : 0;
      left_out.nearby[k] += (up > down ? up : -down) / 2;
    }
    fitted_.push_back(&setting);
    return left_out;
  }

  void finish(KnobFit& fit) {
    KnobModel& model = fit.model;
    std::vector<PairModel> floored;
    for (const Setting* setting : fitted_) {
      PairModel& own = floored.emplace_back(model.at(setting->positions));
      set_bias_floors(setting->pair.take, own);
      for (PairSection& section : own.sections) section.bias_floor = std::max(section.bias_floor, 1e-6);
    }
    KnobModel floors = model;
    floors.base = floored.front();
    fit_terms(floors, fitted_, floored);
    for (std::size_t i = 0; i < model.base.sections.size(); ++i)
      model.base.sections[i].bias_floor = floors.base.sections[i].bias_floor;
    for (std::size_t mark = 0; mark < model.terms.size(); ++mark)
      model.terms[mark].insert(model.terms[mark].end(),
                               floors.terms[mark].end() - std::ssize(model.base.sections),
                               floors.terms[mark].end());

    // One filter for all the takes, laid end to end.
    const auto play = options_.play ? options_.play : play_at_base_rate;
    std::vector<std::vector<float>> shaped(settings_.size());
    dsp::parallel_for(shaped.size(), options_.threads, [&](std::size_t i) {
      shaped[i] = play(settings_[i].candidate(model).model, settings_[i].pair.take.dry);
    });
    const dsp::Fir fir = common_fir(shaped);
    fit.takes.resize(settings_.size());
    dsp::parallel_for(shaped.size(), options_.threads, [&](std::size_t i) {
      fit.takes[i] = for_take(i, [&] {
        return settings_[i].pair.assess(settings_[i].candidate(model), apply_fir(fir, shaped[i]), 1);
      });
    });

    const LinedPair& first = fitted_.front()->pair;
    const bool keeps_latency =
        std::abs(first.alignment.latency_frames) < kOwnDelaySeconds * first.take.rate_hz;
    model.base = at_recorded_level(model.base, first.dry_gain, first.wet_gain);
    model.base.fir = keeps_latency ? delayed(fir, first.alignment.latency_frames) : fir;
    for (std::size_t i = 0; i < settings_.size(); ++i) {
      fit.takes[i].model = model.at(settings_[i].positions);
      fit.takes[i].keeps_latency = keeps_latency;
    }
  }

  [[nodiscard]] dsp::Fir common_fir(std::span<const std::vector<float>> shaped) const {
    const std::size_t size =
        best_fir(fitted_.front()->pair.take, shaped[index_of(*fitted_.front())], 1).taps.size();
    std::vector<float> x;
    std::vector<float> y;
    std::vector<dsp::Interval> seen;
    for (std::size_t i = 0; i < shaped.size(); ++i) {
      const PairTake& take = settings_[i].pair.take;
      for (const auto& [first, end] : take.seen) seen.push_back({std::ssize(x) + first, std::ssize(x) + end});
      x.insert(x.end(), shaped[i].begin(), shaped[i].end());
      y.insert(y.end(), take.wet.begin(), take.wet.end());
    }
    return fit_fir(x, y, seen, plain_fir(size, 1), kFirRidge);
  }

  std::deque<Setting>& settings_;
  std::span<const KnobTakes> knobs_;
  const PairFitOptions& options_;
  /// Those that the model has heard, and the model that was walked to each.
  std::vector<Setting*> fitted_;
  std::vector<PairModel> walked_;
  bool has_own_delays_ = true;
};

}  // namespace

KnobFit fit_knobs(const Recording& dry, std::vector<Recording> wet, std::span<const KnobTakes> knobs,
                  const PairFitOptions& options) {
  const double rate_hz = LinedPair::rate_for(
      std::min(dry.rate_hz, std::ranges::min_element(wet, {}, &Recording::rate_hz)->rate_hz));
  std::deque<Setting> settings;
  for (std::size_t i = 0; i < wet.size(); ++i) {
    options.progress(0.1 * static_cast<double>(i) / static_cast<double>(wet.size()));
    settings.push_back(
        {for_take(i, [&] { return LinedPair(dry, std::move(wet[i]), rate_hz, options.threads); }), {}});
    for (const KnobTakes& knob : knobs) settings.back().positions.push_back(knob.positions[i]);
  }
  return KnobSearch(settings, knobs, options).run();
}

}  // namespace pdfx::model
