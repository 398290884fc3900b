#include "model/pair/pair_search.hpp"

#include "dsp/denormals.hpp"
#include "dsp/parallel.hpp"
#include "model/pair/pair_network.hpp"

namespace pdfx::model {
namespace {

using dsp::BandKind;

// How much audio every start gets, and how much the best ones do.
constexpr double kGlanceSeconds = 1.5;
constexpr double kStudySeconds = 6;
constexpr double kPolishSeconds = 30;
// Further sections have to take the error down to this share, and none are tried under this error.
constexpr double kWorthwhile = 0.95;
constexpr double kExactEsr = 1e-4;
// With enough bias a rectifier can pass for a clipper, so it has to do far better.
constexpr double kRectifiedShare = 0.5;
// A step in volume has to be this large, and to take the error down to this share.
constexpr double kLeastStepDb = 0.7;
constexpr double kSteppedShare = 0.85;
// And the model has to come within this on both sides of it, or the step may only be making up for the model.
constexpr double kFittedEsr = 0.1;

std::vector<dsp::Interval> in_thirds(std::span<const dsp::Interval> intervals) {
  std::vector<dsp::Interval> thirds;
  for (const auto& [first, end] : intervals) {
    for (Frames i = 0; i < 3; ++i)
      thirds.push_back({first + (end - first) * i / 3, first + (end - first) * (i + 1) / 3});
  }
  return thirds;
}

PairSection plain_section(double drive, double highpass_hz, double lowpass_hz, double bias) {
  return {{{BandKind::highpass1, highpass_hz},
           {BandKind::lowpass1, lowpass_hz},
           {BandKind::peak, 300, 0.5, 0},
           {BandKind::peak, 2000, 0.5, 0}},
          true,
          drive,
          bias,
          0.05,
          15,
          0.02,
          0.02};
}

// From a booster to a fuzz, with and without a cut in the bass.
std::vector<PairCandidate> fresh_starts(std::size_t sections, double rate_hz) {
  std::vector<PairCandidate> starts;
  for (const double drive : {2.0, 12.0, 70.0}) {
    for (const double highpass_hz : {40.0, 700.0}) {
      const double each = sections > 1 ? 2 * std::sqrt(drive) : drive;
      PairModel& model = starts.emplace_back().model;
      model.sections.assign(sections, plain_section(each, 40, 8000, 0.05));
      model.sections.front() = plain_section(each * std::sqrt(highpass_hz / 40), highpass_hz, 8000, 0.05);
      model.bands = {{BandKind::highpass, 20, 0.5},
                     {BandKind::lowpass, 9000, 0.5},
                     {BandKind::peak, 150, 0.5, 0},
                     {BandKind::peak, 900, 0.5, 0},
                     {BandKind::high_shelf, 3000, 0.5, 0}};
      model.rate_hz = rate_hz;
    }
  }
  return starts;
}

// No step of the fit leads from a clipper to a rectifier, so an octave fuzz needs starts of its own.
std::vector<PairCandidate> rectifying_starts(double rate_hz) {
  std::vector<PairCandidate> starts = fresh_starts(1, rate_hz);
  for (PairCandidate& start : starts) start.model.sections.front().rectifies = true;
  return starts;
}

// Sections that do little, put into every gap at once. Together they find what no single one can. Their bias
// says which side they clip first.
std::vector<PairCandidate> deeper_starts(const PairCandidate& shallow) {
  std::vector<PairCandidate> starts;
  const Frames last = std::ssize(shallow.model.sections);
  for (const unsigned sides : {0b0000U, 0b0101U, 0b1010U, 0b1111U}) {
    std::vector<PairSection>& sections = starts.emplace_back(shallow).model.sections;
    for (Frames gap = last; gap >= 0; --gap) {
      PairSection section =
          plain_section(gap == 0 ? 1.5 : 1, 15, 15000, (sides >> gap & 1U) != 0 ? 0.3 : -0.3);
      // The tone has its bands by now.
      if (last > 1) section.bands = {section.bands[0], section.bands[1], {BandKind::peak, 700, 0.5, 0}};
      sections.insert(sections.begin() + gap, section);
    }
  }
  return starts;
}

// A plug-in or a simulation may have no coupling capacitor at its output.
void add_uncoupled(std::vector<PairCandidate>& starts) {
  if (starts.front().model.bands.front().kind != BandKind::highpass) return;
  std::vector<dsp::Band>& bands = starts.emplace_back(PairCandidate(starts.front())).model.bands;
  bands.erase(bands.begin());
}

class PairSearch {
 public:
  PairSearch(const PairTake& take, bool has_drift, std::size_t threads)
      : has_drift_(has_drift),
        threads_(threads),
        blurred_{
            PairOptimiser(take, sample_of(take, kGlanceSeconds, 6), dsp::Band{BandKind::lowpass1, 250}),
            PairOptimiser(take, sample_of(take, kGlanceSeconds, 6), dsp::Band{BandKind::lowpass1, 1500})},
        glance_(take, sample_of(take, kGlanceSeconds, 6)),
        study_(take, sample_of(take, kStudySeconds, 12)),
        judge_(take, in_thirds(take.unseen)) {}

  [[nodiscard]] PairCandidate rough_fit(std::vector<PairCandidate> starts) const {
    keep_best(starts, 1, [&](PairCandidate& start) { approach(start); });
    add_uncoupled(starts);
    keep_best(starts, 1, [&](PairCandidate& start) {
      study_.improve(start, {.iterations = 8, .least_gain = 0.02}, false);
    });
    return starts.front();
  }

  [[nodiscard]] PairCandidate best_of(std::vector<PairCandidate> starts) const {
    keep_best(starts, starts.size() / 2, [&](PairCandidate& start) { approach(start); });
    keep_best(starts, 2, [&](PairCandidate& start) {
      study_.improve(start, {.iterations = 10, .least_gain = 0.01}, has_drift_);
    });
    keep_best(starts, 1, [&](PairCandidate& start) {
      study_.improve(start, {.iterations = 20, .least_gain = 0.002}, has_drift_);
    });
    add_uncoupled(starts);
    keep_best(starts, 1, [&](PairCandidate& start) {
      study_.improve(start, {.iterations = 4, .least_gain = 0.004}, has_drift_);
    });
    const PairCandidate& best = starts.front();
    // A slight drift shows only once the model is good, and it has to earn its place.
    PairCandidate sliding = best;
    if (!has_drift_) study_.improve(sliding, {.iterations = 3, .least_gain = 0.01}, true, threads_);
    return std::abs(sliding.slide_frames) > 0.3 && sliding.esr < 0.85 * best.esr ? sliding : best;
  }

  [[nodiscard]] PairCandidate adapted(const PairCandidate& neighbour) const {
    std::vector<PairCandidate> starts;
    for (const double gain : {1.0, 0.5, 2.0, 0.25, 4.0, 0.1, 10.0}) {
      PairSection& first = starts.emplace_back(neighbour).model.sections.front();
      for (double* level : {&first.drive, &first.leak, &first.dry}) *level *= gain;
    }
    keep_best(starts, 2, [&](PairCandidate& start) { glance_.match_gain(start); });
    keep_best(starts, 1, [&](PairCandidate& start) { approach(start); });
    return starts.front();
  }

  [[nodiscard]] double typical_esr(const PairCandidate& candidate) const {
    return judge_.typical_esr(candidate);
  }

 private:
  void keep_best(std::vector<PairCandidate>& candidates, std::size_t count,
                 const std::function<void(PairCandidate&)>& improve) const {
    dsp::parallel_for(candidates.size(), threads_, [&](std::size_t i) { improve(candidates[i]); });
    std::ranges::stable_sort(candidates, {}, &PairCandidate::esr);
    candidates.resize(std::min(count, candidates.size()));
  }

  // Hard clipping makes sharp edges, which say nothing of where to go until they nearly meet. So the error is
  // first heard through a lowpass filter.
  void approach(PairCandidate& start) const {
    blurred_.front().match_gain(start);
    for (const PairOptimiser& optimiser : blurred_)
      optimiser.improve(start, {.iterations = 12, .least_gain = 0.03}, has_drift_);
    glance_.match_gain(start);
    glance_.improve(start, {.iterations = 15, .least_gain = 0.02}, has_drift_);
  }

  bool has_drift_;
  std::size_t threads_;
  std::array<PairOptimiser, 2> blurred_;
  PairOptimiser glance_;
  PairOptimiser study_;
  PairOptimiser judge_;
};

// One start of middling drive is enough to tell.
std::optional<PairCandidate> rectifier_beating(const PairCandidate& clipper, const PairSearch& search,
                                               double rate_hz) {
  const PairCandidate rectifier = search.rough_fit({rectifying_starts(rate_hz).at(2)});
  return rectifier.esr < kRectifiedShare * clipper.esr ? std::optional(rectifier) : std::nullopt;
}

}  // namespace

std::vector<dsp::Interval> sample_of(const PairTake& take, double seconds, Frames most) {
  if (take.seconds_in(take.seen) <= seconds) return take.seen;
  const Frames count = std::min(std::ssize(take.seen), most);
  const auto length = static_cast<Frames>(seconds * take.rate_hz) / count;
  std::vector<dsp::Interval> sample;
  for (Frames i = 0; i < count; ++i) {
    const dsp::Interval& whole = take.seen[(2 * i + 1) * std::ssize(take.seen) / (2 * count)];
    sample.push_back({std::max(whole.first, whole.end - length), whole.end});
  }
  return sample;
}

// The start of a note is too short to count.
void set_bias_floors(const PairTake& take, PairModel& model) {
  constexpr double kQuietestShare = 0.02;
  const dsp::FlushDenormals flush;
  PairNetwork network(model, 0);
  std::vector<std::vector<float>> envelopes(model.sections.size());
  std::array<float, PairNetwork::kBlock> block{};
  for (Frames end = std::ssize(block); end <= std::ssize(take.dry); end += std::ssize(block)) {
    std::copy_n(&take.dry[end - block.size()], block.size(), block.begin());
    network.process(block);
    if (std::ranges::none_of(take.seen,
                             [&](const dsp::Interval& seen) { return seen.first < end && end <= seen.end; }))
      continue;
    for (std::size_t i = 0; i < envelopes.size(); ++i) envelopes[i].push_back(network.envelope_of(i));
  }
  for (std::size_t i = 0; i < envelopes.size(); ++i) {
    std::ranges::sort(envelopes[i]);
    model.sections[i].bias_floor =
        envelopes[i].at(static_cast<std::size_t>(kQuietestShare * static_cast<double>(envelopes[i].size())));
  }
}

// Most knobs are a gain in front of some curve, and too far a step in that does not lead back.
void adapt(const PairTake& take, PairCandidate& candidate, bool has_drift, std::size_t threads) {
  candidate = PairSearch(take, has_drift, threads).adapted(candidate);
}

PairCandidate rough_fit(const PairTake& take, std::size_t threads) {
  const PairSearch search(take, false, threads);
  const PairCandidate clipper = search.rough_fit(fresh_starts(1, take.rate_hz));
  return rectifier_beating(clipper, search, take.rate_hz).value_or(clipper);
}

PairCandidate search_pair_model(const PairTake& take, bool has_drift, const PairFitOptions& options) {
  const PairSearch search(take, has_drift, options.threads);
  PairCandidate latest = search.best_of(fresh_starts(1, take.rate_hz));
  if (rectifier_beating(latest, search, take.rate_hz))
    latest = search.best_of(rectifying_starts(take.rate_hz));
  PairCandidate best = latest;
  while (latest.esr > kExactEsr && latest.esr < kUnrelatedEsr) {
    const std::size_t sections = latest.model.sections.size();
    std::vector<PairCandidate> starts = deeper_starts(latest);
    // One section can be too far from two clippers in series to lead there.
    if (sections == 1) std::ranges::copy(fresh_starts(2, take.rate_hz), std::back_inserter(starts));
    std::erase_if(starts, [&](const PairCandidate& start) {
      return start.model.sections.size() > options.most_sections;
    });
    if (starts.empty()) break;
    options.progress(0.1 + 0.1 * static_cast<double>(sections));
    latest = search.best_of(starts);
    if (search.typical_esr(latest) < kWorthwhile * search.typical_esr(best)) best = latest;
  }
  return best;
}

std::optional<VolumeStep> volume_step(const PairTake& take, PairCandidate candidate, Frames position,
                                      std::size_t threads) {
  constexpr dsp::LeastSquaresLimits kLimits{.iterations = 15, .least_gain = 0.01};
  const PairOptimiser study(take, sample_of(take, kStudySeconds, 12));
  for (PairSection& section : candidate.model.sections) section.bias_floor = 0;
  study.match_gain(candidate);
  PairCandidate stepped = candidate;
  stepped.step_position = position;
  study.improve(stepped, kLimits, true, threads);
  const double step_db = gain_to_db(stepped.step_gain);
  if (std::abs(step_db) < kLeastStepDb) return std::nullopt;
  for (const dsp::Interval side : {dsp::Interval{0, position}, {position, std::ssize(take.dry)}}) {
    std::vector<dsp::Interval> parts;
    for (const auto& [first, end] : take.seen) {
      if (std::min(end, side.end) - std::max(first, side.first) > kMomentFrames)
        parts.push_back({std::max(first, side.first), std::min(end, side.end)});
    }
    if (!(PairOptimiser(take, parts).typical_esr(stepped) < kFittedEsr)) return std::nullopt;
  }
  study.improve(candidate, kLimits, true, threads);
  if (!(stepped.esr < kSteppedShare * candidate.esr)) return std::nullopt;
  return VolumeStep{step_db, play_at_base_rate(stepped.model, take.dry)};
}

void polish(const PairTake& take, PairCandidate& candidate, bool has_drift, std::size_t threads) {
  for (PairSection& section : candidate.model.sections) section.bias_floor = 0;
  PairOptimiser robust(take, sample_of(take, kPolishSeconds, 40));
  robust.discount_outliers(candidate);
  robust.improve(candidate, {.iterations = 20, .least_gain = 0.002}, has_drift, threads);
  set_bias_floors(take, candidate.model);
}

}  // namespace pdfx::model
