#include "reports/pitch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "analysis/notes/note_finder.hpp"
#include "pdfx/analysis/pitch_sampler.hpp"
#include "pdfx/analysis/tracker.hpp"

namespace pdfx::reports {
namespace {

using analysis::TimedPitch;

constexpr Frames kBlockFrames = 32768;

// A row for each note at each time, from the lowest up, and one of 0 Hz where there is none. The confidence
// is the note's share of the power.
class NoteLister {
 public:
  explicit NoteLister(double rate_hz) : rate_hz_(rate_hz), grid_(rate_hz) {}

  std::vector<TimedPitch> push(const analysis::Phases& phases, Frames length) {
    constexpr float kFaintestShare = 1e-3F;
    for (const analysis::NoteFrame& frame : phases.frames)
      frames_[frame.start + grid_.input_size() / 2] = frame;
    const Frames half_hop = grid_.hop * grid_.clock.decimation / 2;
    std::vector<TimedPitch> rows;
    for (; position() < std::min(phases.settled, length); ++count_) {
      const double seconds = static_cast<double>(count_) * analysis::kPitchStepSeconds;
      frames_.erase(frames_.begin(), frames_.lower_bound(position() - half_hop));
      const std::size_t first = rows.size();
      if (const auto nearest = frames_.begin();
          nearest != frames_.end() && nearest->first <= position() + half_hop) {
        for (const analysis::Note& note : std::span(nearest->second.notes).first(nearest->second.count)) {
          if (note.power > kFaintestShare) rows.push_back({seconds, {note.hz, note.power}});
        }
      }
      if (rows.size() == first) rows.push_back({seconds, {}});
      std::ranges::sort(std::span(rows).subspan(first), {},
                        [](const TimedPitch& row) { return row.pitch.hz; });
    }
    return rows;
  }

 private:
  [[nodiscard]] Frames position() const {
    return static_cast<Frames>(static_cast<double>(count_) * analysis::kPitchStepSeconds * rate_hz_);
  }

  double rate_hz_;
  analysis::NoteGrid grid_;
  /// By their centres.
  std::map<Frames, analysis::NoteFrame> frames_;
  Frames count_ = 0;
};

// fmt is several times faster on whole numbers.
void append_thousandths(std::string& text, double value, char end) {
  const long long thousandths = std::llrint(1000 * value);
  const fmt::format_int digits(1000 + thousandths % 1000);
  text.append(fmt::format_int(thousandths / 1000).c_str())
      .append(".")
      .append(digits.data() + 1, 3)
      .push_back(end);
}

}  // namespace

void write_pitch(const PitchRequest& request, io::AudioReader& input, io::OutputFile& output,
                 io::PlotFile* plot, const io::Log& log) {
  require_analysis_rate(input);
  const double rate_hz = input.format().rate_hz;
  const std::optional<std::size_t> channel = request.channel.asked(input);
  const std::size_t channels = channel ? 1 : input.format().channels;
  analysis::Tracker tracker({request.range, nullptr}, rate_hz, channels);
  analysis::NoteFinder finder(analysis::NoteFinder::Split::always, request.range, rate_hz);
  analysis::PitchSampler sampler(rate_hz);
  NoteLister lister(rate_hz);
  io::Series pitches{"", {}, request.lists_notes ? io::Mark::dots : io::Mark::line};
  io::Series confidences = pitches;

  std::string text = "time,frequency,confidence\n";
  dsp::Planar block;
  analysis::Phases phases;
  for (bool is_last = false; !is_last; text.clear()) {
    is_last = input.read(kBlockFrames, block) < kBlockFrames;
    const auto heard = std::span(block).subspan(channel.value_or(0), channels);
    phases.track.clear();
    tracker.push(heard, is_last, phases.track);
    if (request.lists_notes) finder.push(tracker.heard(), is_last, phases);
    for (const auto& [seconds, pitch] : request.lists_notes
                                            ? lister.push(phases, input.frames_read())
                                            : sampler.push(phases.track, input.frames_read())) {
      append_thousandths(text, seconds, ',');
      append_thousandths(text, pitch.hz, ',');
      append_thousandths(text, pitch.confidence, '\n');
      if (plot == nullptr) continue;
      pitches.points.push_back({seconds, pitch.voiced() ? pitch.hz : std::nan("")});
      confidences.points.push_back({seconds, pitch.confidence});
    }
    output.append(text);
  }
  log_warnings(input, log);
  log.note(request.lists_notes
               ? fmt::format("{}: {:.0f}% of the sound has notes, and {:.0f}% has several at once",
                             input.name(), 100 * finder.split_share(), 100 * finder.chord_share())
               : fmt::format("{}: {:.0f}% of the sound has a pitch, with a median of {:.4g} Hz", input.name(),
                             100 * tracker.voiced_share(), tracker.median_hz()));
  if (plot == nullptr) return;
  const io::Axis time{"time (s)", {{0, static_cast<double>(input.frames_read()) / rate_hz}}};
  plot->draw({input.name(),
              {{request.lists_notes ? "Notes" : "Pitch", time, {"frequency (Hz)"}, {pitches}},
               {request.lists_notes ? "Each note's share of the power" : "Confidence",
                time,
                {"confidence (0 to 1)", {{0, 1.05}}},
                {confidences}}}});
}

}  // namespace pdfx::reports
