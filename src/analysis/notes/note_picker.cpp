#include "analysis/notes/note_picker.hpp"

#include <algorithm>
#include <tuple>

namespace pdfx::analysis {
namespace {

// Ratios of power.
constexpr float kFaintestRoot = 2e-5F;
constexpr float kFaintRoot = 3e-4F;
constexpr float kFaintestNote = 2e-3F;
constexpr float kWeakRoot = 0.06F;
constexpr float kFaintestPartial = 0.03F;
constexpr float kFaintestOddPartial = 1e-3F;
constexpr float kHighPartial = 0.1F;
constexpr float kLeastClarity = 15;
constexpr float kLeniency = 2.5F;

// How far a partial may lie from where it is expected: in bins, and as a share of its frequency.
constexpr float kSlackBins = 0.6F;
constexpr float kSlackShare = 0.005F;
// Vibrato and reverberation spread a partial into weaker peaks over this share of its frequency.
constexpr float kSkirtShare = 0.03F;
// A peak this near may hide a partial.
constexpr float kMaskingBins = 4;
// A higher note has too few partials in the band to be told from a partial of another.
constexpr float kHighestStackedHz = 1400;
constexpr float kDetuning = 0.001F;
constexpr float kLargestStretch = 2e-3F;

// Fits f_k / k = hz + stretch (k^2 - 1), with a pull towards no stretch.
class StretchFit {
 public:
  void add(float k, float hz, float power) {
    const double x = k * k - 1;
    const double weight = std::sqrt(power) * k;
    sums_ = {sums_[0] + weight, sums_[1] + weight * x, sums_[2] + weight * x * x, sums_[3] + weight * hz / k,
             sums_[4] + weight * x * hz / k};
  }

  void solve(Note& note) const {
    constexpr double kStiffness = 20;
    const auto [weight, x, xx, y, xy] = sums_;
    const double stretch = std::clamp((weight * xy - x * y) / (weight * (xx + kStiffness * weight) - x * x),
                                      0.0, kLargestStretch * y / weight);
    note.stretch_hz = static_cast<float>(stretch);
    note.hz = static_cast<float>((y - stretch * x) / weight);
  }

 private:
  std::array<double, 5> sums_{};
};

}  // namespace

NotePicker::Series NotePicker::follow(std::span<const SpectralPeak> peaks, const SpectralPeak& root) const {
  Series series{{.hz = root.hz}, {nullptr, &root}};
  StretchFit fit;
  fit.add(1, root.hz, root.power);
  float envelope = root.power;
  auto next = peaks.begin() + (&root - peaks.data());
  for (std::size_t k = 2; k <= kPartials && next != peaks.end(); ++k) {
    const auto number = static_cast<float>(k);
    const float hz = series.note.partial_hz(number);
    const float slack_hz = std::min(kSlackBins * bin_hz_ + kSlackShare * hz, root.hz / 4);
    while (next != peaks.end() && next->hz < hz - slack_hz) ++next;
    for (; next != peaks.end() && next->hz < hz + slack_hz; ++next) {
      if (next->power > series.power(k)) series.peaks[k] = &*next;
    }
    for (const auto other : {next - 1, next}) {
      if (series.peaks[k] == nullptr && other != peaks.end() &&
          std::abs(other->hz - hz) < kMaskingBins * bin_hz_)
        series.masks[k] = std::max(series.masks[k], 0.3F * other->power);
    }
    if (series.peaks[k] == nullptr || !series.peaks[k]->is_tonal()) continue;
    // A partial far above the last one may be another note's, and must not pull this one to it.
    envelope = std::min(series.power(k), k < 4 ? series.power(k) : 2 * envelope);
    fit.add(number, series.peaks[k]->hz, envelope);
    fit.solve(series.note);
  }
  return series;
}

float NotePicker::Series::rise(std::size_t k) const {
  if (k > kPartials) return 0;
  const float below = std::max(power(k - 1), masks[k - 1]);
  const float above = std::max(power(k + 1), masks[k + 1]);
  return power(k) / (std::max(std::sqrt(below * above), 0.25F * std::max(below, above)) + 1e-35F);
}

bool NotePicker::is_inside(const Series& series, std::size_t k) const {
  return k < kPartials && series.note.partial_hz(static_cast<float>(k + 1)) < top_hz_;
}

// A resonance or a plucking point may lift one or two multiples of k, but not all of them.
bool NotePicker::is_distinct(const Series& host, std::size_t k) const {
  if (is_detuned(host, k)) return true;
  std::size_t count = 0;
  double product = 1;
  for (; count < 8 && is_inside(host, (count + 1) * k); ++count) {
    const float rise = host.rise((count + 1) * k);
    if (host.power((count + 1) * k) < 1e-4F * host.power(k)) break;
    if (rise < 1.8F) return false;
    product *= std::min(rise, 30.0F) / 10;
  }
  return count >= 3 && product > 1;
}

// The partials of one note are in tune with each other, where two notes seldom are.
bool NotePicker::is_detuned(const Series& host, std::size_t k) const {
  const auto offset = [&](std::size_t multiple) {
    if (host.power(multiple - 1) == 0 || host.power(multiple) == 0 || host.power(multiple + 1) == 0)
      return 0.0F;
    const auto unit_hz = [&](std::size_t partial) {
      return host.peaks[partial]->hz / static_cast<float>(partial);
    };
    const float own = unit_hz(multiple);
    // Beyond both of its neighbours, which stretch would not put it.
    return (own - std::clamp(own, std::min(unit_hz(multiple - 1), unit_hz(multiple + 1)),
                             std::max(unit_hz(multiple - 1), unit_hz(multiple + 1)))) /
           own;
  };
  const float first = offset(k);
  const float second = offset(2 * k);
  return first * second > 0 && std::min(std::abs(first), std::abs(second)) > kDetuning &&
         std::abs(first - second) < 0.3F * std::abs(first + second);
}

// A note on another's partial k lifts all the multiples of k over their neighbours.
bool NotePicker::stands_out(const Series& host, std::size_t k, float leniency) const {
  const auto rise = [&](std::size_t multiple) { return leniency * host.rise(multiple); };
  const auto is_in_band = [&](std::size_t multiple) { return is_inside(host, multiple); };
  if (leniency * host.power(k) < 0.1F * host.power(1)) return false;
  if (host.note.partial_hz(static_cast<float>(k)) < kHighestStackedHz && is_distinct(host, k) &&
      rise(k) > 1.5F && rise(2 * k) > 1)
    return true;
  // A resonance lifts one high partial of many a single note.
  if (k > 3 || !is_in_band(3 * k))
    return host.note.partial_hz(static_cast<float>(k)) < kHighestStackedHz && rise(k) > 30 && rise(2 * k) > 5;
  if (k == 3) return rise(3) > 5 && rise(6) > 5 && rise(9) > 2;
  // Many single notes have a strong second partial, so an octave takes more.
  float product = 1;
  for (std::size_t multiple = 2; multiple <= 8 && is_in_band(multiple); multiple += 2) {
    if (rise(multiple) < 2) return false;
    product *= rise(multiple) / 4.5F;
  }
  return is_in_band(6) && product > 1;
}

// A note that is a little off another's partial k merges with it, but its next partials are far enough off to
// leave that note's series.
bool NotePicker::branches_off(const Series& host, std::size_t k, std::span<const SpectralPeak> peaks) const {
  const SpectralPeak& root = *host.peaks[k];
  if (root.power < 0.1F * host.power(1) || 3 * root.hz > top_hz_) return false;
  const auto strongest_near = [&](float hz, float share) {
    const float slack_hz = kSlackBins * bin_hz_ + share * hz;
    const auto first = std::ranges::lower_bound(peaks, hz - slack_hz, {}, &SpectralPeak::hz);
    const auto end = std::ranges::lower_bound(peaks, hz + slack_hz, {}, &SpectralPeak::hz);
    return first == end ? nullptr : &*std::ranges::max_element(first, end, {}, &SpectralPeak::power);
  };
  bool leaves_series = false;
  for (const std::size_t multiple : {2, 3}) {
    const float hz = static_cast<float>(multiple) * root.hz;
    const SpectralPeak* own = strongest_near(hz, kDetuning);
    if (own == nullptr || !own->is_tonal() || own->power < 1e-3F * root.power) return false;
    float beside = 1;
    for (const float side : {-1.0F, 1.0F}) {
      const SpectralPeak* other =
          strongest_near(hz + side * root.hz / static_cast<float>(k), 2 * kSlackShare);
      beside *= other == nullptr ? 0 : other->power / own->power;
    }
    if (beside > square(0.2)) return false;
    leaves_series = leaves_series || multiple * k > kPartials || host.peaks[multiple * k] != own;
  }
  return leaves_series;
}

// A fundamental far under its partials may be noise below a chord. A true one has most of its series.
bool NotePicker::is_supported(const Series& series, const PeakSpectrum& spectrum) const {
  float strongest = 0;
  int present = 0;
  int own = 0;
  std::array<float, 3> odd{};
  float off_thirds = 0;
  int possible = 0;
  for (std::size_t k = 2; k <= 7 && series.note.partial_hz(static_cast<float>(k)) < top_hz_; ++k) {
    ++possible;
    if (series.peaks[k] == nullptr && series.masks[k] > series.power(1)) --possible;
    if (series.peaks[k] == nullptr || series.power(k) < kFaintestPartial * series.power(1)) continue;
    ++present;
    if (is_taken_[series.peaks[k] - spectrum.peaks.data()]) continue;
    ++own;
    if (k % 2 != 0) odd[k / 2 - 1] = series.power(k);
    if (k % 3 != 0) off_thirds = std::max(off_thirds, series.power(k));
    strongest = std::max(strongest, series.power(k));
  }
  const bool is_faint = series.power(1) < kFaintRoot * spectrum.strongest_power;
  if (!is_faint && series.power(1) > kWeakRoot * strongest) return true;
  // Otherwise they are the partials of a note an octave or a twelfth up, or the notes of a chord far above.
  std::ranges::sort(odd, std::greater());
  if (std::min({odd[0], off_thirds, std::max(series.power(2), series.power(3))}) < 0.02F * strongest)
    return false;
  // An inverted triad is the third to fifth partials of a bass that has no second.
  if (std::max(series.power(2), series.masks[2]) < kFaintestPartial * series.power(1)) return false;
  // A lone odd partial may be that of a higher note, which has not been found yet.
  if (possible >= 5 && odd[1] < kFaintestOddPartial * strongest) return false;
  return is_faint ? own >= 3 && present == possible : 3 * present >= 2 * possible;
}

// A note is one very clear peak, or several fairly clear ones. The modes of a drum are neither.
double NotePicker::clarity_of(const Series& series, const PeakSpectrum& spectrum) const {
  double product = std::max(series.peaks[1]->clarity, 1.0F);
  for (const SpectralPeak* peak : std::span(series.peaks).subspan(2, 5)) {
    if (peak != nullptr && !is_taken_[peak - spectrum.peaks.data()])
      product *= std::sqrt(std::max(peak->clarity, 1.0F));
  }
  return product;
}

void NotePicker::pick(const PeakSpectrum& spectrum, std::span<const Note> before, std::vector<Note>& notes) {
  const std::vector<SpectralPeak>& peaks = spectrum.peaks;
  found_.clear();
  is_taken_.assign(peaks.size(), false);
  for (const SpectralPeak& peak : peaks) {
    if (peak.hz > range_.max_hz * 1.02 || found_.size() == 3 * kMostNotes) break;
    if (peak.power * kLeniency < kFaintestRoot * spectrum.strongest_power || peak.hz * 1.02 < range_.min_hz)
      continue;
    const float leniency =
        std::ranges::any_of(before, [&](const Note& note) { return is_same_note(note.hz, peak.hz); })
            ? kLeniency
            : 1;
    if (peak.clarity * leniency < 1 || peak.power * leniency < kFaintestRoot * spectrum.strongest_power)
      continue;

    bool is_in_doubt = false;
    const auto is_explained_by = [&](const Series& host) {
      const auto k = static_cast<std::size_t>(std::lround(peak.hz / host.note.hz));
      // Far up its series, a note's partials are too dense or too stretched to follow.
      if (k > kPartials || peak.hz > kHighestStackedHz) {
        if (peak.power < kHighPartial * host.note.power) return true;
        if (k > kPartials) return false;
      }
      for (const std::size_t partial : {k, k - 1}) {
        if (partial < 2 || host.peaks[partial] != &peak) continue;

        if (branches_off(host, partial, peaks)) return false;
        is_in_doubt = is_in_doubt || !is_distinct(host, partial);
        return !stands_out(host, partial, std::sqrt(leniency));
      }
      return host.power(k) > peak.power && std::abs(host.peaks[k]->hz - peak.hz) < kSkirtShare * peak.hz;
    };
    const auto is_skirt_of = [&](const SpectralPeak& other) {
      return other.power > peak.power && other.hz < peak.hz * (1 + kSkirtShare);
    };
    if (std::ranges::any_of(found_, is_explained_by) || (&peak != &peaks.back() && is_skirt_of(*(&peak + 1))))
      continue;

    Series series = follow(peaks, peak);
    if (!is_supported(series, spectrum) || clarity_of(series, spectrum) * square(leniency) < kLeastClarity)
      continue;
    series.note.is_in_doubt = is_in_doubt;
    float envelope = peak.power;
    for (std::size_t k = 1; k <= kPartials; ++k) {
      if (series.peaks[k] == nullptr) continue;
      const auto index = static_cast<std::size_t>(series.peaks[k] - peaks.data());
      // Beyond the first few, a partial that is louder than all before it is another note's.
      if (k <= 6) envelope = std::max(envelope, is_taken_[index] ? 0 : series.power(k));
      if (k == 1 || !is_taken_[index]) series.note.power += std::min(series.power(k), envelope);
      is_taken_[index] = true;
    }
    found_.push_back(series);
  }

  notes.clear();
  for (const Series& series : found_) notes.push_back(series.note);
  std::ranges::stable_sort(notes, std::greater(), &Note::power);
  while (notes.size() > kMostNotes ||
         (!notes.empty() && notes.back().power < kFaintestNote * notes.front().power))
    notes.pop_back();
}

// A partial that two notes share may go to either: its sidebands then fall on that note's harmonics. The one
// that should have the most there gets it.
std::optional<Ownership> owner_of(const SpectralPeak& peak, std::span<const Note> notes, double bin_hz) {
  const float slack_hz = kSlackBins * static_cast<float>(bin_hz) + kSlackShare * peak.hz;
  std::optional<Ownership> best;
  float best_claim = 0;
  for (std::size_t i = 0; i < notes.size(); ++i) {
    const Note& note = notes[i];
    float k = std::max(std::floor(peak.hz / note.hz + 0.5F), 1.0F);
    while (k > 1 && note.partial_hz(k - 0.5F) > peak.hz) --k;
    const float distance_hz = std::abs(peak.hz - note.partial_hz(k));
    const bool is_skirt = distance_hz < kSkirtShare * peak.hz + 2 * static_cast<float>(bin_hz) &&
                          (k == 1 || peak.power < 0.05F * note.power);
    if (distance_hz > 2 * slack_hz && !is_skirt) continue;
    const float miss = 1 + 4 * distance_hz * distance_hz / (slack_hz * slack_hz);
    const float claim = std::sqrt(note.power) / (k * k * miss * miss);
    if (claim > best_claim)
      std::tie(best, best_claim) = std::pair(Ownership{i, static_cast<std::size_t>(k)}, claim);
  }
  return best;
}

}  // namespace pdfx::analysis
