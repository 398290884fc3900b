#include "notes/transcriber.hpp"

#include "dsp/denormals.hpp"

namespace pdfx::notes {
namespace {

// No note's points start further than this before the first sound.
constexpr Frames kLeadHops = NoteSource::kEarlyHops + 2;

bool is_curve(const Listening& listening) {
  return listening.track.curve != nullptr && listening.wholeness == Wholeness::always;
}

}  // namespace

Transcriber::Transcriber(const Listening& listening, const StreamSetup& setup)
    : listening_(listening),
      setup_(setup),
      grid_(setup.rate_hz),
      search_(listening, grid_, setup),
      signal_(MaskEstimator::kPastHops * grid_.hop),
      masks_(grid_, !is_curve(listening)) {
  signal_.reserve((MaskEstimator::kPastHops + NoteSearch::kLatencyHops + 1) * grid_.hop +
                  setup.block_frames / grid_.clock.decimation);
}

Frames Transcriber::latency_frames() const {
  return (NoteSearch::kLatencyHops + MaskEstimator::kLatencyHops) * grid_.hop_frames();
}

void Transcriber::reserve(Transcript& heard) const {
  // What is known moves on in steps of up to a quarter of the longest window.
  const auto hops =
      static_cast<std::size_t>(setup_.block_frames / grid_.hop_frames() + 2 + NoteGrid::kLongestHops / 4);
  const std::size_t points = hops * NotePhase::kPointsPerHop * kSlots;
  heard.found.samples.reserve(hops * grid_.hop);
  heard.found.frames.reserve(hops);
  heard.played.points.reserve(points);
  heard.played.channel_leads.reserve(lags_ ? points * setup_.channels : 0);
  heard.played.frames.reserve(hops);
  heard.played.shares.reserve(hops * kSlots *
                              (grid_.bins(MaskEstimator::kWindowHops.front()) + dsp::kernels::kLanes));
}

void Transcriber::measure_leads() {
  if (!lags_ && !listening_.channel && setup_.channels > 1)
    lags_.emplace(setup_.rate_hz, setup_.channels, latency_frames() + setup_.block_frames);
}

void Transcriber::find(const dsp::Planar& block, Transcript& heard) {
  const dsp::FlushDenormals flush;
  search_.push(listening_.heard_of(block), heard.found);
}

void Transcriber::share(const dsp::Planar& block, Transcript& heard) {
  const dsp::FlushDenormals flush;
  auto& [found, played] = heard;
  played.points.clear();
  played.frames.clear();
  played.shares.clear();
  played.origin = found.origin;
  played.known_until =
      std::max(known_until_, found.origin.value_or(found.frames_seen) - kLeadHops * grid_.hop_frames());

  signal_.append(found.samples);
  for (NoteFrame& frame : found.frames) masks_.push(signal_, frame, played);
  frames_ += std::ssize(found.frames);
  known_until_ = played.known_until;
  if (lags_) lags_->push(block, signal_, played);
  signal_.release_before((frames_ - MaskEstimator::kPastHops) * grid_.hop);
}

}  // namespace pdfx::notes
