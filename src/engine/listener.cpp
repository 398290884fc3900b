#include "engine/listener.hpp"

#include "dsp/denormals.hpp"
#include "stages/keys.hpp"

namespace pdfx::engine {
namespace {

using notes::MaskEstimator;
using notes::NoteSearch;
using notes::Wholeness;

// No note's points start further than this before the first sound.
constexpr Frames kLeadHops = notes::NoteSource::kEarlyHops + 2;

bool is_curve(const Listening& listening) {
  return listening.track.curve != nullptr && listening.wholeness == Wholeness::always;
}

}  // namespace

Listening listening_of(const stages::StageSpec& spec, std::size_t channel, double root_hz) {
  namespace key = stages::key;
  constexpr std::array kByNotes{Wholeness::lone_notes, Wholeness::always, Wholeness::never};
  return Listening{
      {{.min_hz = spec[key::kMinFreq], .max_hz = spec[key::kMaxFreq]}, spec.pitch_curve, root_hz},
      kByNotes.at(static_cast<std::size_t>(notes_of(spec))),
      spec[key::kTracking] == "shared" ? std::nullopt : std::optional(channel)};
}

Listener::Listener(const Listening& listening, const Setup& setup)
    : listening_(listening),
      setup_(setup),
      grid_(setup.rate_hz),
      search_({listening.track, listening.wholeness, setup.time_origin}, grid_,
              listening.channel ? 1 : setup.channels, setup.block_frames),
      signal_(dsp::Tape<float>::starting_at(-MaskEstimator::kPastHops * grid_.hop)),
      masks_(grid_, !is_curve(listening)) {
  signal_.reserve((MaskEstimator::kPastHops + NoteSearch::kLatencyHops + 1) * grid_.hop +
                  setup.block_frames / grid_.clock.decimation);
}

Frames Listener::latency_frames() const {
  return (NoteSearch::kLatencyHops + MaskEstimator::kLatencyHops) * grid_.hop_frames();
}

void Listener::reserve(Heard& heard) const {
  // What is known moves on in steps of up to a quarter of the longest window.
  const auto hops = static_cast<std::size_t>(setup_.block_frames / grid_.hop_frames() + 2 +
                                             notes::NoteGrid::kLongestHops / 4);
  const std::size_t points = hops * notes::NotePhase::kPointsPerHop * notes::kSlots;
  heard.found.samples.reserve(hops * grid_.hop);
  heard.found.frames.reserve(hops);
  heard.played.points.reserve(points);
  heard.played.channel_leads.reserve(lags_ ? points * setup_.channels : 0);
  heard.played.frames.reserve(hops);
  heard.played.shares.reserve(hops * notes::kSlots *
                              (grid_.bins(MaskEstimator::kWindowHops.front()) + dsp::kernels::kLanes));
}

void Listener::measure_leads() {
  if (!lags_ && !listening_.channel && setup_.channels > 1)
    lags_.emplace(setup_.rate_hz, setup_.channels, latency_frames() + setup_.block_frames);
}

void Listener::find(const dsp::Planar& block, Heard& heard) {
  const dsp::FlushDenormals flush;
  search_.push(listening_.channel ? std::span(block).subspan(*listening_.channel, 1) : block, heard.found);
}

void Listener::share(const dsp::Planar& block, Heard& heard) {
  const dsp::FlushDenormals flush;
  auto& [found, played] = heard;
  played.points.clear();
  played.frames.clear();
  played.shares.clear();
  played.origin = found.origin;
  played.known_until =
      std::max(known_until_, found.origin.value_or(found.frames_seen) - kLeadHops * grid_.hop_frames());
  signal_.pad_to(found.position);
  signal_.append(found.samples);
  for (notes::NoteFrame& frame : found.frames) masks_.push(signal_, frame, played);
  frames_ += std::ssize(found.frames);
  known_until_ = played.known_until;
  signal_.release_before((frames_ - MaskEstimator::kPastHops) * grid_.hop);
  if (lags_) lags_->push(block, played);
}

}  // namespace pdfx::engine
