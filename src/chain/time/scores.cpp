#include "chain/time/scores.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "chain/time/levels.hpp"
#include "notes/given/line_up.hpp"
#include "notes/tally.hpp"
#include "stages/keys.hpp"
#include "stages/moving_value.hpp"

namespace pdfx::chain {
namespace {

// With less of the music than this, a score gets a warning.
constexpr double kLeastCoveredShare = 0.6;

bool is_lined_up(const stages::StageSpec& spec) {
  return spec.pitch_curve && notes_of(spec) != stages::Notes::one && spec[stages::key::kLineUp];
}

bool lacks_tempo(const stages::Control& control) {
  bool is_lacking = false;
  stages::for_each_factor(control, [&](const stages::Control& factor) {
    const auto* lfo = std::get_if<stages::Lfo>(&factor);
    is_lacking = is_lacking || (lfo != nullptr && lfo->lacks_tempo());
  });
  return is_lacking;
}

std::vector<notes::PlayedNote> heard_in(const Source& source, const Timeline& timeline) {
  notes::Tally tally(source.rate_hz, notes::Tally::Listing::notes);
  find_notes(source, {.track = {{}, nullptr, timeline.root_hz}, .channel = {}},
             [&](const notes::Transcript& heard, Frames length) { tally.add(heard.found, length); });
  return tally.list().score.notes;
}

std::string changes_of(const notes::LinedUp& lined) {
  std::vector<std::string> changes;
  if (std::abs(lined.offset_seconds) >= 0.005)
    changes.push_back(fmt::format("{:.2f} s {}", std::abs(lined.offset_seconds),
                                  lined.offset_seconds > 0 ? "later" : "earlier"));
  if (std::abs(lined.stretch - 1) >= 0.0005) {
    changes.push_back(fmt::format("at {:.1f}% of their tempo", 100 / lined.stretch));
    if (lined.score.bpm > 0) changes.back() += fmt::format(" ({:.4g} bpm)", lined.score.bpm);
  }
  if (lined.semitones != 0)
    changes.push_back(
        fmt::format("{} semitones {}", std::abs(lined.semitones), lined.semitones > 0 ? "higher" : "lower"));
  if (lined.snapped > 0)
    changes.push_back(fmt::format("with {} of them moved to the attack nearby", lined.snapped));
  return fmt::format("{}", fmt::join(changes, ", "));
}

void describe(const notes::LinedUp& lined, const stages::StageSpec& spec,
              std::vector<std::string>& warnings) {
  const auto* path = spec.get_if<stages::FilePath>(stages::key::kPitchFile);
  const std::string name = path != nullptr ? path->text : "the score";
  if (const std::string changes = changes_of(lined); !changes.empty())
    warnings.push_back(fmt::format(
        "the notes of {} can be heard in it {}, and are played so; --no-line-up takes them as written", name,
        changes));
  if (lined.covered_share < kLeastCoveredShare)
    warnings.push_back(fmt::format("{} leaves out {:.0f}% of its notes, which stay dry", name,
                                   100 * (1 - lined.covered_share)));
}

}  // namespace

void find_notes(const Source& source, const notes::Listening& listening, const notes::TranscriptUser& use) {
  require_rate(source.rate_hz);
  transcribe(source.read, source.rate_hz, source.channels, listening, notes::Detail::notes, use);
}

bool needs_fitting(const Chain& chain) {
  return std::ranges::any_of(chain.stages, [](const stages::StageSpec& spec) {
    return is_lined_up(spec) || any_control(spec, lacks_tempo) || stages::key::kWetDb.is_to_match(spec);
  });
}

Chain fitted_to(Chain chain, const Source& source, const Timeline& timeline,
                std::vector<std::string>& warnings) {
  std::optional<std::vector<notes::PlayedNote>> heard;
  // Stages that share a score go on sharing it.
  std::map<std::shared_ptr<const notes::PitchCurve>, std::shared_ptr<const notes::PitchCurve>> moved;
  for (stages::StageSpec& spec : chain.stages) {
    if (!is_lined_up(spec) || timeline.cycle_frames > 0) continue;
    std::shared_ptr<const notes::PitchCurve>& own = moved[spec.pitch_curve];
    if (!own) {
      if (!heard) heard = heard_in(source, timeline);
      notes::LinedUp lined = line_up(*spec.pitch_curve, *heard);
      describe(lined, spec, warnings);
      own = std::make_shared<notes::PitchCurve>(std::move(lined.score));
    }
    spec.pitch_curve = own;
  }
  for (const stages::StageSpec& spec : chain.stages)
    set_tempo(chain, spec.pitch_curve ? spec.pitch_curve->bpm : 0);
  set_tempo(chain, timeline.bpm);
  return with_levels_matched(std::move(chain), source, timeline);
}

void set_tempo(Chain& chain, double bpm) {
  for (stages::StageSpec& spec : chain.stages) {
    stages::for_each_in<stages::Lfo>(spec, [&](stages::Lfo& lfo) {
      if (lfo.lacks_tempo()) lfo.rate_hz = bpm / 60 / lfo.beats;
    });
  }
}

}  // namespace pdfx::chain
