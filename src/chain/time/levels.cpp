#include "chain/time/levels.hpp"

#include "chain/note_log.hpp"
#include "measure/loudness.hpp"
#include "stages/keys.hpp"

namespace pdfx::chain {
namespace {

std::optional<double> loudness_through(const Chain& chain, const Source& source, const Timeline& timeline) {
  measure::LoudnessMeter meter(source.rate_hz, source.channels, 0);
  render(chain, timeline, {source, {}, [&](std::span<const double> samples) { meter.add(samples); }});
  return meter.finish();
}

}  // namespace

Chain with_levels_matched(Chain chain, const Source& source, const Timeline& timeline) {
  namespace key = stages::key;
  for (std::size_t stage = 0; stage < chain.stages.size(); ++stage) {
    if (!key::kWetDb.is_to_match(chain.stages[stage])) continue;
    // Loops are rendered as several streams.
    if (!chain.note_logs && timeline.loops.empty()) chain.note_logs = std::make_shared<NoteLogs>();
    Chain part = chain;
    part.stages.resize(stage + 1);
    for (const std::string_view name : {key::kWetDb.name, key::kMix.name, key::kGainDb.name})
      part.stages.back().unset(name);
    const std::optional<double> wet_lufs = loudness_through(part, source, timeline);
    part.stages.resize(stage - static_cast<std::size_t>(part.stages.back()[key::kMixBack]));
    const std::optional<double> dry_lufs = loudness_through(part, source, timeline);
    const stages::Range range = stages::parameter_named(key::kWetDb).number.value_or(stages::Range{});
    chain.stages[stage].set(
        key::kWetDb, wet_lufs && dry_lufs ? std::clamp(*dry_lufs - *wet_lufs, range.min, range.max) : 0.0);
  }
  return chain;
}

}  // namespace pdfx::chain
