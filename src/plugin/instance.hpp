#pragma once

#include <lv2/atom/forge.h>
#include <lv2/log/logger.h>
#include <lv2/state/state.h>
#include <lv2/worker/worker.h>

#include <mutex>

#include "plugin/changeover.hpp"

namespace pdfx::plugin {

/// One plug-in in a host. It can do without every feature: with no worker, run() makes the sounds itself.
class Instance {
 public:
  Instance(double rate_hz, std::size_t channels, const LV2_Feature* const* features);

  void connect(std::uint32_t port, void* data);
  void activate() { changeover_.reset(); }
  void run(std::uint32_t frames);

  /// The worker frees `spent`, or if there is none, makes what has been ordered.
  void work(Sound* spent, LV2_Worker_Respond_Function respond, LV2_Worker_Respond_Handle handle);
  void take_order();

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
  bool want_file(std::string_view path);
  void place_order();
  std::unique_ptr<Sound> make(const Recipe& recipe, const Knobs& knobs);
  void write_messages();

  double rate_hz_;
  std::vector<const float*> inputs_;
  std::vector<float*> outputs_;
  std::array<void*, first_knob_port + kKnobs.size()> ports_{};
  LV2_Worker_Schedule* worker_;
  LV2_Log_Logger log_{};
  LV2_Atom_Forge forge_{};
  Urids urids_;

  Recipe wanted_;
  Knobs knobs_ = default_knobs();
  Changeover changeover_;
  bool tells_file_ = false;

  /// These belong to the worker while an order is out. The last order stays, so a bad one is not tried again.
  bool is_ordered_ = false;
  Recipe order_;
  Knobs order_knobs_{};
  std::unique_ptr<Sound> made_;

  /// A host may save while it plays.
  std::mutex loaded_mutex_;
  std::string loaded_file_;
};

}  // namespace pdfx::plugin
