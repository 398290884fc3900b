#include "plugin/instance.hpp"

#include <lv2/atom/util.h>
#include <lv2/core/lv2_util.h>
#include <lv2/patch/patch.h>

#include <utility>

#include "chain/description/presets.hpp"
#include "dsp/shape.hpp"

namespace pdfx::plugin {
namespace {

template <class Feature>
Feature* feature_in(const LV2_Feature* const* features, const char* uri) {
  return static_cast<Feature*>(lv2_features_data(features, uri));
}

// Passes a path through one of the host's two mappings, if it has them.
std::string mapped(const char* path, bool is_saved, const LV2_Feature* const* features) {
  const auto* map = feature_in<LV2_State_Map_Path>(features, LV2_STATE__mapPath);
  char* const text =
      map == nullptr ? nullptr : (is_saved ? map->abstract_path : map->absolute_path)(map->handle, path);
  if (text == nullptr) return path;
  std::string result = text;
  const auto* release = feature_in<LV2_State_Free_Path>(features, LV2_STATE__freePath);
  release != nullptr ? release->free_path(release->handle, text) : std::free(text);
  return result;
}

std::string_view text_of(const void* body, std::size_t size) {
  const std::string_view bytes(static_cast<const char*>(body), size);
  return bytes.substr(0, bytes.find('\0'));
}

}  // namespace

Instance::Instance(double rate_hz, std::size_t channels, const LV2_Feature* const* features)
    : rate_hz_(rate_hz),
      inputs_(channels),
      outputs_(channels),
      worker_(feature_in<LV2_Worker_Schedule>(features, LV2_WORKER__schedule)),
      changeover_(std::make_unique<Sound>(wanted_, knobs_, rate_hz, channels), rate_hz, channels) {
  auto* const map = feature_in<LV2_URID_Map>(features, LV2_URID__map);
  lv2_log_logger_init(&log_, map, feature_in<LV2_Log_Log>(features, LV2_LOG__log));
  if (map == nullptr) return;
  lv2_atom_forge_init(&forge_, map);
  const auto id = [&](const char* uri) { return map->map(map->handle, uri); };
  urids_ = {id(kFileUri), id(LV2_PATCH__Get), id(LV2_PATCH__Set), id(LV2_PATCH__property),
            id(LV2_PATCH__value)};
}

void Instance::connect(std::uint32_t port, void* data) {
  const std::size_t channels = inputs_.size();
  if (port < channels) {
    inputs_[port] = static_cast<const float*>(data);
  } else if (port < 2 * channels) {
    outputs_[port - channels] = static_cast<float*>(data);
  } else if (port - 2 * channels < ports_.size()) {
    ports_[port - 2 * channels] = data;
  }
}

void Instance::run(std::uint32_t frames) {
  read_controls();
  read_messages();
  place_order();
  changeover_.play(knobs_, inputs_, outputs_, frames);
  if (auto* latency = static_cast<float*>(ports_[latency_port]))
    *latency = static_cast<float>(changeover_.latency_frames());
  write_messages();
}

float Instance::control(std::size_t port, float min, float max, float otherwise) const {
  const auto* value = static_cast<const float*>(ports_[port]);
  return value == nullptr || std::isnan(*value) ? otherwise : std::clamp(*value, min, max);
}

void Instance::read_controls() {
  const auto choice = [&](Port port, std::size_t count) {
    return std::lround(control(port, 0, static_cast<float>(count - 1), 0));
  };
  wanted_.preset = choice(preset_port, chain::presets().size() + 1);
  wanted_.method = choice(method_port, kMethods.size());
  wanted_.shape = choice(shape_port, dsp::kShapeNames.size());
  wanted_.is_live = control(live_port, 0, 1, 1) > 0;
  for (std::size_t i = 0; i < knobs_.size(); ++i)
    knobs_[i] = control(first_knob_port + i, kKnobs[i].min, kKnobs[i].max, default_knobs()[i]);
}

void Instance::read_messages() {
  const auto* messages = static_cast<const LV2_Atom_Sequence*>(ports_[control_port]);
  if (messages == nullptr || urids_.file == 0) return;
  LV2_ATOM_SEQUENCE_FOREACH(messages, event) {
    if (!lv2_atom_forge_is_object_type(&forge_, event->body.type)) continue;
    const auto* object = reinterpret_cast<const LV2_Atom_Object*>(&event->body);
    tells_file_ = tells_file_ || object->body.otype == urids_.get;
    const LV2_Atom* property = nullptr;
    const LV2_Atom* value = nullptr;
    lv2_atom_object_get(object, urids_.property, &property, urids_.value, &value, 0);
    if (object->body.otype == urids_.set && property != nullptr && property->type == forge_.URID &&
        reinterpret_cast<const LV2_Atom_URID*>(property)->body == urids_.file && value != nullptr &&
        value->type == forge_.Path)
      want_file(text_of(value + 1, value->size));
  }
}

bool Instance::want_file(std::string_view path) {
  if (path.size() >= wanted_.file.size()) return false;
  wanted_.file = {};
  std::ranges::copy(path, wanted_.file.begin());
  return true;
}

void Instance::place_order() {
  const auto hand_over = [&](Sound* spent) {
    return worker_->schedule_work(worker_->handle, sizeof(void*), static_cast<const void*>(&spent)) ==
           LV2_WORKER_SUCCESS;
  };
  if (worker_ == nullptr) changeover_.spent().reset();
  if (Sound* spent = changeover_.spent().release(); spent != nullptr && !hand_over(spent))
    changeover_.spent().reset(spent);
  if (is_ordered_ || !changeover_.is_idle() || wanted_ == order_) return;
  order_ = wanted_;
  order_knobs_ = knobs_;
  is_ordered_ = true;
  if (worker_ == nullptr) {
    made_ = make(order_, order_knobs_);
    take_order();
  } else if (!hand_over(nullptr)) {
    order_ = changeover_.recipe();
    is_ordered_ = false;
  }
}

std::unique_ptr<Sound> Instance::make(const Recipe& recipe, const Knobs& knobs) {
  try {
    auto sound = std::make_unique<Sound>(recipe, knobs, rate_hz_, inputs_.size());
    const std::scoped_lock lock(loaded_mutex_);
    loaded_file_ = recipe.file.data();
    return sound;
  } catch (const std::exception& error) {
    lv2_log_error(&log_, "pdfx: %s\n", error.what());
    return nullptr;
  }
}

void Instance::work(Sound* spent, LV2_Worker_Respond_Function respond, LV2_Worker_Respond_Handle handle) {
  if (spent != nullptr) return std::default_delete<Sound>()(spent);
  made_ = make(order_, order_knobs_);
  const char done = 0;
  respond(handle, sizeof(done), &done);
}

void Instance::take_order() {
  is_ordered_ = false;
  tells_file_ = true;
  if (made_) return changeover_.begin(std::move(made_));
  if (wanted_.file == order_.file && order_.file != changeover_.recipe().file) {
    wanted_.file = changeover_.recipe().file;
    order_ = changeover_.recipe();
  }
}

void Instance::write_messages() {
  auto* messages = static_cast<LV2_Atom_Sequence*>(ports_[notify_port]);
  if (messages == nullptr || urids_.file == 0) return;
  lv2_atom_forge_set_buffer(&forge_, reinterpret_cast<std::uint8_t*>(messages), messages->atom.size);
  LV2_Atom_Forge_Frame sequence{};
  lv2_atom_forge_sequence_head(&forge_, &sequence, 0);
  const std::string_view file = changeover_.recipe().file.data();
  constexpr std::size_t kMessageBytes = 96;
  if (std::exchange(tells_file_, false) && !file.empty() && file.size() + kMessageBytes < forge_.size) {
    LV2_Atom_Forge_Frame object{};
    lv2_atom_forge_frame_time(&forge_, 0);
    lv2_atom_forge_object(&forge_, &object, 0, urids_.set);
    lv2_atom_forge_key(&forge_, urids_.property);
    lv2_atom_forge_urid(&forge_, urids_.file);
    lv2_atom_forge_key(&forge_, urids_.value);
    lv2_atom_forge_path(&forge_, changeover_.recipe().file.data(), static_cast<std::uint32_t>(file.size()));
    lv2_atom_forge_pop(&forge_, &object);
  }
  lv2_atom_forge_pop(&forge_, &sequence);
}

LV2_State_Status Instance::save(LV2_State_Store_Function store, LV2_State_Handle handle,
                                const LV2_Feature* const* features) {
  const std::scoped_lock lock(loaded_mutex_);
  if (loaded_file_.empty()) return LV2_STATE_SUCCESS;
  const std::string path = mapped(loaded_file_.c_str(), true, features);
  return store(handle, urids_.file, path.c_str(), path.size() + 1, forge_.Path,
               LV2_STATE_IS_POD | LV2_STATE_IS_PORTABLE);
}

// It is never called beside run(), so it makes the sound at once. If the worker is at an older order, run()
// will ask for this one again.
LV2_State_Status Instance::restore(LV2_State_Retrieve_Function retrieve, LV2_State_Handle handle,
                                   const LV2_Feature* const* features) {
  if (urids_.file == 0) return LV2_STATE_ERR_NO_FEATURE;
  std::size_t size = 0;
  std::uint32_t type = 0;
  std::uint32_t flags = 0;
  const void* value = retrieve(handle, urids_.file, &size, &type, &flags);
  if (value != nullptr && type != forge_.Path) return LV2_STATE_ERR_BAD_TYPE;
  const Recipe before = wanted_;
  if (!want_file(value == nullptr ? "" : mapped(std::string(text_of(value, size)).c_str(), false, features)))
    return LV2_STATE_ERR_UNKNOWN;
  std::unique_ptr<Sound> sound = make(wanted_, knobs_);
  if (!sound) wanted_ = before;
  if (!sound || is_ordered_) return LV2_STATE_SUCCESS;
  changeover_.spent().reset();
  changeover_.begin(std::move(sound));
  order_ = wanted_;
  tells_file_ = true;
  return LV2_STATE_SUCCESS;
}

}  // namespace pdfx::plugin
