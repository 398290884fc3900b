#include "chain/stage_run.hpp"

#include <algorithm>

#include "pdfx/dsp/denormals.hpp"
#include "stages/keys.hpp"

namespace pdfx::chain {
namespace {

namespace key = stages::key;

// A note may bend up by this much from where it starts.
constexpr double kBendRoom = 1.12;

// With many notes, what is left over is noise and stays dry. It still gets the mix and the gain.
stages::StageSpec for_remainder(const stages::StageSpec& spec) {
  if (notes_of(spec) != stages::Notes::many) return spec;
  stages::StageSpec plain;
  plain.type = &stages::stage_type_named("filter");
  for (const std::string_view name : plain.type->keys) {
    if (spec.has(name)) plain.set(name, spec.value(name));
  }
  return plain;
}

void run_series(std::span<stages::StageRunner> series, std::vector<float>& audio,
                std::span<const analysis::TrackPoint> track, bool is_last) {
  for (stages::StageRunner& runner : series) {
    runner.push_track(track);
    runner.process(audio, is_last);
  }
}

}  // namespace

StageRun::StageRun(std::span<const stages::StageSpec> specs, const stages::Placement& placement)
    : specs_(specs), placement_(placement) {
  for (const stages::StageSpec& spec : specs) remainder_.emplace_back(for_remainder(spec), placement);
  if (notes_of(specs.front()) != stages::Notes::one)
    tail_frames_ = splitter_.emplace(placement.rate_hz).tail_frames();
}

std::vector<NoteSplitter::Piece> StageRun::split(std::vector<float>& audio, const analysis::Phases& phases,
                                                 bool is_last) {
  if (!splitter_) return {};
  const dsp::FlushDenormals flush;
  return splitter_->process(audio, phases, is_last);
}

void StageRun::shape_remainder(std::vector<float>& audio, const analysis::Phases& phases, bool is_last) {
  run_series(remainder_, audio, phases.track, is_last);
}

void StageRun::add_notes(std::vector<float>& audio, const analysis::Phases& phases,
                         std::span<NoteSplitter::Piece> pieces) {
  if (!splitter_) return;
  const dsp::FlushDenormals flush;
  waiting_points_.insert(waiting_points_.end(), phases.points.begin(), phases.points.end());
  for (NoteSplitter::Piece& piece : pieces) feed(voice_for(piece), piece);
  mix(audio);
}

StageRun::Voice& StageRun::voice_for(const NoteSplitter::Piece& piece) {
  if (const auto found = std::ranges::find(voices_, piece.id, &Voice::id); found != voices_.end())
    return *found;
  Voice& voice =
      voices_.emplace_back(Voice{piece.id, {}, piece.start, {}, dsp::Tape<float>::starting_at(piece.start)});
  stages::Placement placement = placement_;
  placement.start = piece.start;
  placement.top_hz = NoteSplitter::kTopHz;
  analysis::TrackPoint before;
  before.position = -1e15;
  for (stages::StageSpec spec : specs_) {
    spec.highest_hz = std::max(kBendRoom * piece.hz, stages::kUsualHighestHz);
    voice.series.emplace_back(spec, placement).push_track(std::span(&before, 1));
    placement.top_hz = HUGE_VAL;
  }
  return voice;
}

void StageRun::feed(Voice& voice, NoteSplitter::Piece& piece) {
  voice.end = piece.end;
  track_.clear();
  std::erase_if(waiting_points_, [&](const analysis::NotePoint& point) {
    if (point.note_id == voice.id) track_.push_back(point.point);
    return point.note_id == voice.id;
  });
  // The dry side of a parallel path is in the remainder, whole.
  if (specs_.front()[key::kMixBack] > 0) {
    silence_.resize(piece.samples.size());
    voice.series.front().push_dry(silence_);
  }
  run_series(voice.series, piece.samples, track_, piece.is_last);
  voice.output.append(piece.samples);
  if (piece.is_last) voice.series.clear();
}

// In the order of the voices, so that the rounding does not depend on the blocks.
void StageRun::mix(std::vector<float>& audio) {
  if (voices_.empty() && sum_.end() == mixed_) {
    sum_.restart_at(mixed_ += std::ssize(audio));
    return;
  }
  sum_.append(audio);
  Frames end = sum_.end();
  for (const Voice& voice : voices_) {
    if (!voice.series.empty()) end = std::min(end, voice.output.end());
  }
  for (Voice& voice : voices_) {
    const Frames last = std::min(end, voice.output.end());
    const Frames fade_start = voice.end ? *voice.end - tail_frames_ : last;
    Frames n = std::max(mixed_, voice.start);
    for (; n < std::min(last, fade_start); ++n) sum_[n] += voice.output[n];
    for (; n < last; ++n)
      sum_[n] += voice.output[n] * static_cast<float>(fade_start + tail_frames_ - n) /
                 static_cast<float>(tail_frames_);
    voice.output.release_before(end);
  }
  std::erase_if(voices_,
                [&](const Voice& voice) { return voice.series.empty() && voice.output.end() <= end; });
  const std::span<const float> ready = sum_.view(mixed_, end - mixed_);
  audio.assign(ready.begin(), ready.end());
  sum_.release_before(mixed_ = end);
}

}  // namespace pdfx::chain
