#include "engine/stage_input.hpp"

#include "dsp/kernels/kernels.hpp"

namespace pdfx::engine {

std::optional<StageInput::SideFilter> StageInput::side_filter_for(const stages::StageNeeds& needs,
                                                                  const StagePlace& place, Frames past_frames,
                                                                  Frames reach_frames) {
  if (!needs.needs_hilbert && !needs.side_filter) return std::nullopt;
  if (!place.lag_frames)
    return needs.side_filter ? GatedConvolver(*needs.side_filter)
                             : GatedConvolver(place.rate_hz, place.period_frames);
  if (needs.needs_hilbert)
    return PredictedHilbert(place.rate_hz, place.tile_frames, place.backlog_frames + past_frames);
  return PromptConvolver(*needs.side_filter, place.tile_frames,
                         place.first_position(needs.side_filter->origin + reach_frames) + reach_frames);
}

StageInput::StageInput(const stages::StageNeeds& needs, const StagePlace& place, double dc_block_hz,
                       Frames past_frames, Frames reach_frames)
    : tile_frames_(place.tile_frames),
      source_(needs.side_source),
      side_filter_(side_filter_for(needs, place, past_frames, reach_frames)),
      past_frames_(past_frames),
      side_(dsp::Tape<float>::starting_at(-4 * tile_frames_)) {
  const auto make_room = [&](const auto& filter) {
    past_frames_ = std::max(past_frames_, filter.history() + 2 * tile_frames_);
    side_reach_ = filter.reach();
    side_.pad_to(filter.first_position());
  };
  side_filter_ ? std::visit(make_room, *side_filter_) : side_.pad_to(0);
  centred_ = dry_ = dsp::Tape<float>(past_frames_ + 3 * tile_frames_);

  if (!(needs.needs_centred_input || needs.modulates_input) || dc_block_hz == 0 || place.period_frames > 0)
    return;
  if (place.lag_frames || needs.needs_centred_input) {
    offset_ = FilteredOffset(dc_block_hz, place.rate_hz, tile_frames_, !place.lag_frames);
  } else {
    offset_ = SteadyOffset(place.rate_hz);
  }
  if (place.lag_frames) {
    centred_.cut_to(place.first_position(0));
  } else {
    centred_latency_ = std::visit([](const auto& offset) { return offset.reach(); }, *offset_);
  }
}

void StageInput::reserve(Frames frames) {
  const Frames count = past_frames_ + 4 * tile_frames_ + frames;
  dry_.reserve(count);
  if (offset_) centred_.reserve(count);
  if (side_filter_ || source_) side_.reserve(count);
}

void StageInput::hear(const notes::Played& played) {
  if (auto* hilbert = side_filter_ ? std::get_if<PredictedHilbert>(&*side_filter_) : nullptr)
    hilbert->hear(played.periods);
}

void StageInput::append(std::span<const float> samples) {
  dry_.append(samples);
  const auto centre = [&](auto& offset) {
    while (centred_.end() + offset.reach() <= dry_.end()) {
      const Frames position = centred_.end();
      const std::span<float> tile = centred_.extend(tile_frames_);
      kernels::add_scaled(dry_.view(position, tile_frames_), -1, offset.at(dry_, position), tile);
      if (std::holds_alternative<SteadyOffset>(*offset_))
        std::ranges::fill(tile.subspan(std::clamp(length_, position, centred_.end()) - position), 0.0F);
    }
  };
  if (offset_) std::visit(centre, *offset_);
  if (source_) source_.read(side_.extend(dry_.end() - side_.end()));
}

const dsp::Tape<float>& StageInput::side(Frames first, Frames end) {
  if (side_filter_)
    std::visit([&](auto& filter) { filter.run(centred(), first, end, side_); }, *side_filter_);
  return side_;
}

void StageInput::release(Frames position) {
  for (dsp::Tape<float>* tape : {&dry_, &centred_}) tape->release_before(position - past_frames_);
  side_.release_before(position - 2 * tile_frames_);
  if (auto* hilbert = side_filter_ ? std::get_if<PredictedHilbert>(&*side_filter_) : nullptr)
    hilbert->release(position - 2 * tile_frames_);
}

}  // namespace pdfx::engine
