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
      changeover_(std::make_unique<Sound>(wanted_, chain_of(wanted_), rate_hz, channels), rate_hz, channels) {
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
  read_state();
  take_order();
  if (!changeover_.has_played() && wanted_ != order_) place_order(nullptr);
  read_messages();
  place_order(worker_);
  changeover_.play(sliders_, inputs_, outputs_, frames);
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
  wanted_.live = control(live_port, 0, 1, 1) > 0;
  for (std::size_t i = 0; i < sliders_.size(); ++i)
    sliders_[i] = control(first_slider_port + i, kSliders[i].min, kSliders[i].max, kSliders[i].usual);
}

// If another thread has the lock, the next block will do.
void Instance::read_state() {
  if (states_ == wanted_.state) return;
  const std::unique_lock lock(state_mutex_, std::try_to_lock);
  if (!lock) return;
  want_file(state_file_);
  wanted_.state = states_;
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

void Instance::want_file(std::string_view path) {
  if (path.size() >= wanted_.file.size()) return;
  wanted_.file = {};
  std::ranges::copy(path, wanted_.file.begin());
}

void Instance::place_order(const LV2_Worker_Schedule* worker) {
  if (order_state_ != Order::none) return;
  if (!spent_) spent_ = std::move(changeover_.spent());
  const bool is_new = wanted_ != order_ && changeover_.is_idle();
  if (!is_new && !spent_) return;
  const Recipe before = order_;
  if (is_new) order_ = wanted_;
  makes_order_ = is_new;
  order_state_ = Order::out;
  static constexpr char kNothing = 0;
  if (worker == nullptr) {
    work();
    return take_order();
  }
  if (worker->schedule_work(worker->handle, sizeof(kNothing), &kNothing) == LV2_WORKER_SUCCESS) return;
  order_ = before;
  order_state_ = Order::none;
}

void Instance::work() {
  if (order_state_ != Order::out) return;
  spent_.reset();
  if (makes_order_) made_ = make(order_);
  order_state_ = Order::done;
}

// A file that was chosen and does not load is given up, and the last sound plays on. One that came with the
// state stays there, for the day that it loads again, and until then the input passes.
std::unique_ptr<Sound> Instance::make(const Recipe& recipe) {
  const auto is_in_state = [&] {
    const std::scoped_lock lock(state_mutex_);
    return state_file_ == recipe.file.data() || states_ != recipe.state;
  };
  try {
    auto sound = std::make_unique<Sound>(recipe, chain_of(recipe), rate_hz_, inputs_.size());
    const std::scoped_lock lock(state_mutex_);
    if (states_ == recipe.state) state_file_ = recipe.file.data();
    return sound;
  } catch (const std::exception& error) {
    lv2_log_error(&log_, "pdfx: %s\n", error.what());
  }
  return is_in_state() ? std::make_unique<Sound>(recipe, chain::Chain{}, rate_hz_, inputs_.size()) : nullptr;
}

void Instance::take_order() {
  if (order_state_ != Order::done) return;
  order_state_ = Order::none;
  if (!makes_order_) return;
  tells_file_ = true;
  if (made_) return changeover_.begin(std::move(made_));
  if (wanted_.file == order_.file) wanted_.file = changeover_.recipe().file;
  order_ = changeover_.recipe();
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
  std::unique_lock lock(state_mutex_);
  const std::string file = state_file_;
  lock.unlock();
  if (file.empty()) return LV2_STATE_SUCCESS;
  const std::string path = mapped(file.c_str(), true, features);
  return store(handle, urids_.file, path.c_str(), path.size() + 1, forge_.Path,
               LV2_STATE_IS_POD | LV2_STATE_IS_PORTABLE);
}

// The controls may not be known yet, and run() may be going, so this only leaves the path for it.
LV2_State_Status Instance::restore(LV2_State_Retrieve_Function retrieve, LV2_State_Handle handle,
                                   const LV2_Feature* const* features) {
  if (urids_.file == 0) return LV2_STATE_ERR_NO_FEATURE;
  std::size_t size = 0;
  std::uint32_t type = 0;
  std::uint32_t flags = 0;
  const void* value = retrieve(handle, urids_.file, &size, &type, &flags);
  // PipeWire gives no type.
  if (value != nullptr && type != forge_.Path && type != 0) return LV2_STATE_ERR_BAD_TYPE;
  const std::string text(value == nullptr ? "" : text_of(value, size));
  std::string file = text.empty() ? text : mapped(text.c_str(), false, features);
  if (file.size() >= sizeof(Recipe::file)) return LV2_STATE_ERR_UNKNOWN;
  const std::scoped_lock lock(state_mutex_);
  state_file_.swap(file);
  ++states_;
  return LV2_STATE_SUCCESS;
}

}  // namespace pdfx::plugin
