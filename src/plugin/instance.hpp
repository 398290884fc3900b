#pragma once

#include <lv2/atom/forge.h>
#include <lv2/log/logger.h>
#include <lv2/state/state.h>
#include <lv2/worker/worker.h>

#include <atomic>
#include <mutex>

#include "plugin/changeover.hpp"

namespace pdfx::plugin {

/// One plug-in in a host. It can do without every feature. With no worker, run() makes the sounds itself, as
/// it always does for its first block, whose latency has to be the true one.
class Instance {
 public:
  Instance(double rate_hz, std::size_t channels, const LV2_Feature* const* features);
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;

  void connect(std::uint32_t port, void* data);
  void activate() { changeover_.reset(); }
  void run(std::uint32_t frames);

  /// The worker frees the sound that is spent, and makes the one that has been ordered. Some hosts do not
  /// copy
  /// its messages, so they say nothing.
  void work();

  /// These two may be called at any time, from any other thread.
  LV2_State_Status save(LV2_State_Store_Function store, LV2_State_Handle handle,
                        const LV2_Feature* const* features);
  LV2_State_Status restore(LV2_State_Retrieve_Function retrieve, LV2_State_Handle handle,
                           const LV2_Feature* const* features);

 private:
  struct Urids {
    LV2_URID file = 0;
    LV2_URID get = 0;
    LV2_URID set = 0;
    LV2_URID property = 0;
    LV2_URID value = 0;
  };

  [[nodiscard]] float control(std::size_t port, float min, float max, float otherwise) const;
  void read_controls();
  void read_messages();
  void want_file(std::string_view path);
  void read_state();
  /// Without a worker, it is carried out at once.
  void place_order(const LV2_Worker_Schedule* worker);
  void take_order();
  std::unique_ptr<Sound> make(const Recipe& recipe);
  void write_messages();

  double rate_hz_;
  std::vector<const float*> inputs_;
  std::vector<float*> outputs_;
  std::array<void*, first_slider_port + kSliders.size()> ports_{};
  LV2_Worker_Schedule* worker_;
  LV2_Log_Logger log_{};
  LV2_Atom_Forge forge_{};
  Urids urids_;

  Recipe wanted_;
  Sliders sliders_{};
  Changeover changeover_;
  bool tells_file_ = false;

  /// What follows belongs to the worker while an order is out. The last order stays, so a bad one is not
  /// tried again.
  enum class Order : std::uint8_t { none, out, done };
  std::atomic<Order> order_state_ = Order::none;
  Recipe order_;
  /// Otherwise the worker has only to free a sound.
  bool makes_order_ = false;

  std::unique_ptr<Sound> made_;
  std::unique_ptr<Sound> spent_;

  /// What the host restored last, or the file that has loaded since. It is what is saved.
  std::mutex state_mutex_;
  std::string state_file_;
  std::atomic<std::size_t> states_ = 0;
};

}  // namespace pdfx::plugin
