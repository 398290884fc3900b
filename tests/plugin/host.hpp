#pragma once

#include <lilv/lilv.h>
#include <lv2/atom/forge.h>
#include <lv2/log/log.h>
#include <lv2/patch/patch.h>
#include <lv2/worker/worker.h>

#include <lv2/state/state.h>
#include <atomic>
#include <deque>
#include <utility>

#include "support/allocations.hpp"
#include "support/command.hpp"

namespace pdfx::test {

/// The mono plug-in in a host with a worker, a log and state. Like Audacity, it does not copy the worker's
/// messages; like Ardour, it restores a state at any time, and may have the worker on a thread of its own.
class Host {
 public:
  Host() {
    const Node folder(lilv_new_string(world_.get(), PDFX_COMMAND_DIR "/lv2"), lilv_node_free);
    lilv_world_set_option(world_.get(), LILV_OPTION_LV2_PATH, folder.get());
    lilv_world_load_all(world_.get());
    const Node uri(lilv_new_uri(world_.get(), "urn:pdfx:mono"), lilv_node_free);
    plugin_ = lilv_plugins_get_by_uri(lilv_world_get_all_plugins(world_.get()), uri.get());
    instance_.reset(lilv_plugin_instantiate(plugin_, kRate, features_.data()));
    controls_.resize(lilv_plugin_get_num_ports(plugin_));
    lilv_plugin_get_port_ranges_float(plugin_, nullptr, nullptr, controls_.data());
    for (std::uint32_t i = 0; i < controls_.size(); ++i)
      lilv_instance_connect_port(instance_.get(), i, &controls_[i]);
    lilv_instance_connect_port(instance_.get(), index_of("control"), messages_.data());
    lilv_instance_connect_port(instance_.get(), index_of("notify"), replies_.data());
    lv2_atom_forge_init(&forge_, &map_);
    lilv_instance_activate(instance_.get());
  }

  float& operator[](const char* symbol) { return controls_.at(index_of(symbol)); }
  void set_file(const std::string& path) { file_ = std::filesystem::absolute(path); }

  /// In place. The worker has its turn between blocks.
  Signal play(Signal x, std::size_t block_frames = 128) {
    for (std::size_t first = 0; first < x.size(); first += block_frames) {
      write_messages();
      for (const std::uint32_t port : {0, 1}) lilv_instance_connect_port(instance_.get(), port, &x[first]);
      const std::size_t before = allocations();
      lilv_instance_run(instance_.get(), std::min(block_frames, x.size() - first));
      // The first block has the true latency, whatever that takes.
      if (std::exchange(has_run_, true) && !has_worker_thread) {
        EXPECT_EQ(allocations(), before);
      }
      replies += std::string_view(replies_.data(),
                                  reinterpret_cast<LV2_Atom*>(replies_.data())->size + sizeof(LV2_Atom));
      if (!has_worker_thread) work();
    }
    return x;
  }

  void work() {
    const void* const message = message_.exchange(nullptr);
    if (message != nullptr)
      extension<LV2_Worker_Interface>(LV2_WORKER__interface)
          .work(lilv_instance_get_handle(instance_.get()), respond, this, 1, message);
  }

  /// As PipeWire's filter-chain does: a bare path, with no type.
  void restore_path(const std::string& name) {
    std::string path = std::filesystem::absolute(name);
    const auto retrieve = [](void* handle, LV2_URID /*key*/, std::size_t* size, std::uint32_t* type,
                             std::uint32_t* flags) -> const void* {
      const std::string& text = *static_cast<std::string*>(handle);
      *size = text.size() + 1;
      *type = *flags = 0;
      return text.c_str();
    };
    const std::array<const LV2_Feature*, 1> none{};
    extension<LV2_State_Interface>(LV2_STATE__interface)
        .restore(lilv_instance_get_handle(instance_.get()), retrieve, &path, 0, none.data());
  }

  /// Sets the ports as one of the bundle's presets says.
  void load_preset(const std::string& name) {
    const Node uri(lilv_new_uri(world_.get(), ("urn:pdfx:mono:" + name).c_str()), lilv_node_free);
    lilv_world_load_resource(world_.get(), uri.get());
    const State state(lilv_state_new_from_world(world_.get(), &map_, uri.get()), lilv_state_free);
    const auto set = [](const char* symbol, void* handle, const void* value, std::uint32_t /*size*/,
                        std::uint32_t /*type*/) {
      host_at(handle)[symbol] = *static_cast<const float*>(value);
    };
    lilv_state_restore(state.get(), instance_.get(), set, this, 0, nullptr);
  }

  /// As the text of a preset.
  std::string save() {
    const State state(lilv_state_new_from_instance(plugin_, instance_.get(), &map_, nullptr, nullptr, nullptr,
                                                   nullptr, nullptr, nullptr, 0, nullptr),
                      lilv_state_free);
    const std::unique_ptr<char, void (*)(void*)> text(
        lilv_state_to_string(world_.get(), &map_, &unmap_, state.get(), "urn:saved", nullptr), lilv_free);
    return text.get();
  }

  void restore(const std::string& text) {
    const State state(lilv_state_new_from_string(world_.get(), &map_, text.c_str()), lilv_state_free);
    lilv_state_restore(state.get(), instance_.get(), nullptr, nullptr, 0, nullptr);
  }

  bool has_worker_thread = false;
  std::string log;
  std::string replies;

 private:
  using Node = std::unique_ptr<LilvNode, void (*)(LilvNode*)>;
  using State = std::unique_ptr<LilvState, void (*)(LilvState*)>;

  template <class Interface>
  const Interface& extension(const char* uri) {
    return *static_cast<const Interface*>(lilv_instance_get_extension_data(instance_.get(), uri));
  }
  static Host& host_at(void* handle) { return *static_cast<Host*>(handle); }

  static LV2_URID id_of(void* handle, const char* uri) {
    std::deque<std::string>& uris = host_at(handle).uris_;
    if (std::ranges::count(uris, uri) == 0) uris.emplace_back(uri);
    return std::ranges::find(uris, uri) - uris.begin() + 1;
  }

  static LV2_Worker_Status schedule(void* handle, std::uint32_t /*size*/, const void* data) {
    host_at(handle).message_ = data;
    return LV2_WORKER_SUCCESS;
  }
  static LV2_Worker_Status respond(void* handle, std::uint32_t size, const void* data) {
    LilvInstance* instance = host_at(handle).instance_.get();
    return static_cast<const LV2_Worker_Interface*>(
               lilv_instance_get_extension_data(instance, LV2_WORKER__interface))
        ->work_response(lilv_instance_get_handle(instance), size, data);
  }

  static int write_log(void* handle, LV2_URID /*type*/, const char* format, va_list arguments) {
    std::array<char, 1024> line{};
    const int count = std::vsnprintf(line.data(), line.size(), format, arguments);
    host_at(handle).log += line.data();
    return count;
  }

  std::uint32_t index_of(const char* symbol) {
    const Node node(lilv_new_string(world_.get(), symbol), lilv_node_free);
    return lilv_port_get_index(plugin_, lilv_plugin_get_port_by_symbol(plugin_, node.get()));
  }

  void write_messages() {
    *reinterpret_cast<LV2_Atom*>(replies_.data()) = {
        static_cast<std::uint32_t>(replies_.size() - sizeof(LV2_Atom)), forge_.Chunk};
    lv2_atom_forge_set_buffer(&forge_, reinterpret_cast<std::uint8_t*>(messages_.data()), messages_.size());
    std::array<LV2_Atom_Forge_Frame, 2> frames{};
    lv2_atom_forge_sequence_head(&forge_, frames.data(), 0);
    if (const std::string file = std::exchange(file_, {}); !file.empty()) {
      lv2_atom_forge_frame_time(&forge_, 0);
      lv2_atom_forge_object(&forge_, &frames[1], 0, id_of(this, LV2_PATCH__Set));
      lv2_atom_forge_key(&forge_, id_of(this, LV2_PATCH__property));
      lv2_atom_forge_urid(&forge_, id_of(this, "urn:pdfx:file"));
      lv2_atom_forge_key(&forge_, id_of(this, LV2_PATCH__value));
      lv2_atom_forge_path(&forge_, file.c_str(), file.size());
    }
    forge_.stack = nullptr;
  }

  std::deque<std::string> uris_;
  LV2_URID_Map map_{this, id_of};
  LV2_URID_Unmap unmap_{this,
                        [](void* handle, LV2_URID id) { return host_at(handle).uris_.at(id - 1).c_str(); }};
  LV2_Worker_Schedule schedule_{this, schedule};
  LV2_Log_Log log_{this, nullptr, write_log};
  std::array<LV2_Feature, 3> offered_{
      {{LV2_URID__map, &map_}, {LV2_WORKER__schedule, &schedule_}, {LV2_LOG__log, &log_}}};
  std::array<const LV2_Feature*, 4> features_{offered_.data(), &offered_[1], &offered_[2], nullptr};
  std::unique_ptr<LilvWorld, void (*)(LilvWorld*)> world_{lilv_world_new(), lilv_world_free};
  const LilvPlugin* plugin_ = nullptr;
  std::unique_ptr<LilvInstance, void (*)(LilvInstance*)> instance_{nullptr, lilv_instance_free};
  std::vector<float> controls_;
  std::atomic<const void*> message_ = nullptr;
  bool has_run_ = false;
  LV2_Atom_Forge forge_{};
  alignas(8) std::array<char, 4096> messages_{};
  alignas(8) std::array<char, 4096> replies_{};
  std::string file_;
};

}  // namespace pdfx::test
