#include "notes/separate/masks.hpp"

#include <utility>

#include "dsp/fir_design.hpp"

namespace pdfx::notes {
namespace {

constexpr Frames kOverlap = 4;
constexpr Frames kHalfLongest = NoteGrid::kLongestHops / 2;
constexpr Frames kPointsPerHop = NotePhase::kPointsPerHop;
// A note's share goes on for this long after its last frame, and counts for this much there.
constexpr Frames kReleaseHops = 4;
constexpr float kReleaseShare = 0.5F;
// A note that is missing for no longer than this keeps its slot.
constexpr Frames kBridgedHops = 6;
// A partial's phase is taken from this many bins to each side, and this share of its frequency more.
constexpr float kPhaseBins = 4;
constexpr float kPhaseSpread = 0.01F;
// A window may be this many times as long as the way to the nearest start.
constexpr double kWindowPerDistance = 3.2;
// A pitch that moves further than this within the longest window would smear its partials there.
constexpr double kSteadyHz = 6;
// A note has the rank that it has for most of the time this far around, so neither a gap between the notes of
// another voice nor a brief false note changes it.
constexpr Frames kRankHops = 14;

// The share of a Hann window that lies before `position`, which runs from 0 to 1 over it.
float window_share(double position) {
  const double u = std::clamp(position, 0.0, 1.0);
  return static_cast<float>(u - std::sin(kTwoPi * u) / kTwoPi);
}

// A quantity that is known for each frame, at a point between them.
template <class At>
float at_point(Frames point, const At& at) {
  const double frame = static_cast<double>(point) / kPointsPerHop;
  return std::lerp(at(whole_part(frame)), at(whole_part(frame) + 1), static_cast<float>(fraction(frame)));
}

}  // namespace

MaskEstimator::MaskEstimator(const NoteGrid& grid, bool refines_pitch)
    : grid_(grid), fit_(grid.bins(NoteGrid::kLongestHops)) {
  slots_.reserve(kSlots);
  while (slots_.size() < kSlots) slots_.emplace_back(grid, refines_pitch);
  for (const Frames hops : kWindowHops) transforms_.emplace_back(grid, hops);
  used_.reserve(kSlots);
  present_.reserve(kSlots);
  combs_.reserve(kSlots);
  shares_.reserve(kSlots * grid.bins(NoteGrid::kLongestHops));
  own_bins_.reserve(grid.bins(NoteGrid::kLongestHops));
}

void MaskEstimator::push(const dsp::Tape<float>& signal, NoteFrame& notes, Played& out) {
  admit(notes);
  if (frame_ + kHalfLongest + NoteSource::kEarlyHops >= ++front_) return;
  bool is_split = false;
  for (Frames i = -kHalfLongest; i <= kHalfLongest; ++i) is_split = is_split || splits_[frame_ + i] > 0;
  const Frames hops = is_split ? choose_hops() : kWindowHops.front();
  if (is_split) share(signal, hops, out);
  frame_ += hops / kOverlap;

  for (Slot* slot : used_) follow(signal, *slot, out);
  std::erase_if(used_, [](const Slot* slot) { return slot->serial == 0; });
  const Frames known_point = (frame_ - kHalfLongest) * kPointsPerHop - NotePhase::kReachPoints - 1;
  out.known_until =
      std::max(out.known_until, out.origin.value_or(0) + known_point * grid_.hop_frames() / kPointsPerHop);
}

void MaskEstimator::admit(NoteFrame& notes) {
  splits_[front_] = notes.is_whole ? 0 : 1;
  for (Frames frame = -NoteSource::kEarlyHops - 2; front_ == 0 && frame < 0; ++frame)
    splits_[frame] = splits_[0];
  // A note that has had the whole signal keeps it for one frame past its end, where the next takes it over.
  for (Slot* slot : used_) {
    Moment& moment = slot->moments[front_] = slot->moments[front_ - 1];
    if (!notes.is_whole || slot->end + grid_.hop <= front_ * grid_.hop) moment.whole = 0;
  }
  notes.remove_if([&](const Note& note) {
    Slot* const slot = slot_for(note);
    if (slot == nullptr) return true;
    slot->last_frame = front_;
    slot->end = std::max(front_ * grid_.hop + grid_.hop / 2, slot->entry);
    slot->moments[front_].hz = note.hz;
    slot->moments[front_].shaped = note.is_shaped ? 1 : 0;
    slot->moments[front_].odds = note.odds;
    slot->moments[front_].is_held = note.is_held;
    slot->moments[front_].whole = 1 - splits_[front_];
    return false;
  });
  for (const Note& note : notes.notes()) {
    Slot& slot = *slot_for(note);
    Moment& moment = slot.moments[front_];
    if (note.is_held) moment.from_bottom = moment.from_top = 1;
    for (const Note& other : notes.notes()) {
      if (note.is_held && other.is_held && other.id != note.id)
        ++(other.hz < note.hz ? moment.from_bottom : moment.from_top);
    }
    if (slot.moments[front_ - 1].hz > 0) continue;
    for (Slot* before : used_) {
      if (before->last_frame + 1 == front_) before->end = std::max(before->end, slot.entry);
    }
    for (Frames frame = front_ - kRing / 2; frame < front_; ++frame) {
      slot.moments[frame] = moment;
      slot.moments[frame].whole *= 1 - splits_[frame];
    }
  }
}

MaskEstimator::Slot* MaskEstimator::slot_for(const Note& note) {
  for (Slot* slot : used_) {
    if (slot->note.id == note.id && front_ - slot->last_frame <= kBridgedHops) return slot;
  }
  const auto slot = std::ranges::find(slots_, 0, &Slot::serial);
  if (slot == slots_.end()) return nullptr;
  slot->serial = ++last_serial_;
  slot->note = note;
  slot->entry = std::max(note.start, (front_ - NoteSource::kEarlyHops) * grid_.hop);
  slot->moments[front_ - 1] = slot->moments[front_] = {};
  slot->ranked_frame.reset();
  slot->comb.start();
  slot->phase.start(
      whole_part(static_cast<double>(slot->entry * kPointsPerHop) / static_cast<double>(grid_.hop)) - 2);
  used_.insert(std::ranges::upper_bound(used_, &*slot), &*slot);
  return &*slot;
}

double MaskEstimator::age_hops(const Slot& slot) const {
  return static_cast<double>(frame_ * grid_.hop - slot.entry) / static_cast<double>(grid_.hop);
}

PitchRange MaskEstimator::pitches_hz(const Slot& slot) const {
  PitchRange hz{HUGE_VAL, 0};
  for (Frames frame = frame_ - kHalfLongest; frame <= frame_ + kHalfLongest; ++frame)
    hz = {std::min<double>(hz.min_hz, slot.moments[frame].hz),
          std::max<double>(hz.max_hz, slot.moments[frame].hz)};
  return hz;
}

// As long as the nearest start of a note, and the least steady pitch, allow.
Frames MaskEstimator::choose_hops() const {
  double clear_hops = HUGE_VAL;
  for (const Slot* slot : used_) {
    clear_hops = std::min(clear_hops, kWindowPerDistance * std::abs(age_hops(*slot)));
    if (const PitchRange hz = pitches_hz(*slot); hz.max_hz - hz.min_hz > kSteadyHz && presence(*slot, 1) > 0)
      clear_hops = std::min<double>(clear_hops, kHalfLongest);
  }
  Frames hops = kWindowHops.front();
  while (hops < kWindowHops.back() && static_cast<double>(2 * hops) <= clear_hops) hops *= 2;
  return hops;
}

float MaskEstimator::presence(const Slot& slot, Frames hops) const {
  const auto before = [&](Frames position) {
    return window_share(0.5 + static_cast<double>(position - frame_ * grid_.hop) /
                                  static_cast<double>(hops * grid_.hop));
  };
  const float end = std::lerp(before((slot.last_frame + 1) * grid_.hop),
                              before((slot.last_frame + kReleaseHops) * grid_.hop), kReleaseShare);
  const float share = end - before(slot.entry);
  return share > 1e-3F ? share : 0;
}

// The window's height at its start, less that at the other starts. Shaping the noise of another note's attack
// would move some of it under the chord, as a thump.
float MaskEstimator::attack(const Slot& slot, Frames hops) const {
  double height = 0;
  for (const Slot* other : present_) {
    const double start = 0.5 - age_hops(*other) / static_cast<double>(hops);
    if (start > 0 && start < 1) height += other == &slot ? dsp::hann(start) : -dsp::hann(start);
  }
  return static_cast<float>(std::max(height, 0.0));
}

void MaskEstimator::share(const dsp::Tape<float>& signal, Frames hops, Played& out) {
  present_.clear();
  std::ranges::copy_if(used_, std::back_inserter(present_),
                       [&](const Slot* slot) { return presence(*slot, hops) > 0; });
  if (present_.empty()) return;
  const std::span<const std::complex<float>> bins =
      transforms_[std::ranges::find(kWindowHops, hops) - kWindowHops.begin()].at(signal, frame_);
  const std::span<const float> magnitudes = fit_.measure(bins);
  combs_.clear();
  for (Slot* slot : present_) {
    const PitchRange hz = pitches_hz(*slot);
    slot->comb.place(magnitudes,
                     {.spacing_bins = slot->moments[frame_].hz / static_cast<float>(grid_.bin_hz(hops)),
                      .presence = presence(*slot, hops),
                      .sway = static_cast<float>(hz.max_hz / hz.min_hz - 1),
                      .attack = attack(*slot, hops)});
    combs_.push_back(&slot->comb);
  }
  shares_.resize(combs_.size() * bins.size());
  fit_.fit(combs_, shares_);

  SharedFrame& shared = out.frames.emplace_back(SharedFrame{frame_, hops});
  for (std::size_t i = 0; i < present_.size(); ++i) {
    Slot& slot = *present_[i];

    const std::span<const float> shares = std::span(shares_).subspan(i * bins.size(), bins.size());
    shared.slots |= 1U << static_cast<unsigned>(&slot - slots_.data());
    out.shares.insert(out.shares.end(), shares.begin(), shares.end());
    slot.phase.begin(frame_, hops);
    give_partials(slot, bins, shares);
  }
}

void MaskEstimator::give_partials(Slot& slot, std::span<const std::complex<float>> bins,
                                  std::span<const float> shares) {
  const float spacing = slot.comb.centre_of(1);
  for (std::size_t k = 0; k < NotePhase::kSharedPartials; ++k) {
    const float centre = slot.comb.centre_of(static_cast<float>(k + 1));
    const float reach = std::min(kPhaseBins + kPhaseSpread * centre, spacing / 2);
    const int end = std::min(static_cast<int>(bins.size()), static_cast<int>(centre + reach) + 1);
    const int first = static_cast<int>(centre - reach) + 1;
    own_bins_.resize(std::max(end - first, 0));
    for (int bin = first; bin < end; ++bin) own_bins_[bin - first] = bins[bin] * (shares[bin] * shares[bin]);
    slot.phase.add_bins(k, first, own_bins_);
  }
}

void MaskEstimator::follow(const dsp::Tape<float>& signal, Slot& slot, Played& out) {
  const Frames last_point = (slot.last_frame + kReleaseHops) * kPointsPerHop;
  const Frames end = (frame_ - kHalfLongest) * kPointsPerHop;
  NotePhase& phase = slot.phase;

  while (slot.serial != 0 && phase.next_followed() <= end) {
    const Frames point = phase.next_followed();
    phase.follow(signal, {.hz = at_point(point, [&](Frames frame) { return slot.moments[frame].hz; }),
                          .is_whole = at_point(point, [&](Frames frame) { return splits_[frame]; }) < 0.5F,
                          .first_sample = slot.entry,
                          .end_sample = slot.end});
    if (phase.next_point() + NotePhase::kReachPoints > point) continue;
    out.points.push_back(read_point(slot, out.origin.value_or(0)));
    if (phase.next_point() > last_point) slot.serial = 0;
  }
}

float MaskEstimator::usual_rank(const Slot& slot, Frames frame, float Moment::*rank) const {
  const Frames first = std::clamp(slot.entry / grid_.hop, frame - kRankHops, frame);
  const Frames last = std::clamp(slot.last_frame, frame, frame + kRankHops);
  std::array<Frames, NoteFrame::kMostNotes + 1> counts{};
  for (Frames i = first; i <= last; ++i) ++counts[static_cast<std::size_t>(slot.moments[i].*rank)];
  std::size_t median = 0;
  for (Frames lower = 0; 2 * lower <= last + 1 - first;) lower += counts[++median];
  return static_cast<float>(median);
}

NotePoint MaskEstimator::read_point(Slot& slot, Frames origin) {
  const Frames point = slot.phase.next_point();
  const auto frames_left =
      static_cast<float>((slot.last_frame + kReleaseHops) * kPointsPerHop - point) / kPointsPerHop;
  const Frames nearest = whole_part(static_cast<double>(point) / kPointsPerHop + 0.5);
  if (std::exchange(slot.ranked_frame, nearest) != nearest) {
    slot.from_bottom = usual_rank(slot, nearest, &Moment::from_bottom);
    slot.from_top = usual_rank(slot, nearest, &Moment::from_top);
  }
  const float shaped = at_point(point, [&](Frames frame) { return slot.moments[frame].shaped; });
  NotePoint out{.track = slot.phase.read(),
                .whole = shaped * at_point(point, [&](Frames frame) { return slot.moments[frame].whole; }),
                .share = shaped * at_point(point, [&](Frames frame) { return splits_[frame]; }) *
                         std::min(frames_left / 2, 1.0F),
                .from_bottom = slot.from_bottom,
                .from_top = slot.from_top,
                .velocity = slot.note.velocity,
                .is_held = slot.moments[nearest].is_held,
                .start = origin + slot.note.start * grid_.clock.decimation,
                .entry = origin + slot.entry * grid_.clock.decimation,
                .serial = slot.serial,
                .slot = static_cast<std::size_t>(&slot - slots_.data())};
  const bool is_inside = out.track.position >= static_cast<double>(slot.entry) &&
                         out.track.position < static_cast<double>(slot.end);
  out.track.pitch.confidence = is_inside && shaped > 0.5F ? chance_of(slot.moments[nearest].odds) : 0;
  out.track.position =
      static_cast<double>(origin) + out.track.position * static_cast<double>(grid_.clock.decimation);
  return out;
}

}  // namespace pdfx::notes
