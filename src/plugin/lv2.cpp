// The C interface that hosts call.
#include <fftw3.h>

#include <cstring>

#include "plugin/instance.hpp"

namespace pdfx::plugin {
namespace {

Instance& instance_at(LV2_Handle handle) { return *static_cast<Instance*>(handle); }

LV2_Handle instantiate(const LV2_Descriptor* descriptor, double rate_hz, const char* /*bundle*/,
                       const LV2_Feature* const* features) {
  // The host and other plug-ins may plan with the same FFTW.
  static std::once_flag once;
  std::call_once(once, [] {
    fftw_make_planner_thread_safe();
    fftwf_make_planner_thread_safe();
  });
  try {
    return new Instance(rate_hz, std::string_view(descriptor->URI) == kUris.front() ? 1 : 2, features);
  } catch (const std::exception& error) {
    std::fprintf(stderr, "pdfx: %s\n", error.what());
    return nullptr;
  }
}

const void* extension_data(const char* uri) {
  static constexpr LV2_Worker_Interface kWorker{
      [](LV2_Handle handle, LV2_Worker_Respond_Function /*respond*/, LV2_Worker_Respond_Handle /*host*/,
         std::uint32_t /*size*/, const void* /*data*/) {
        instance_at(handle).work();
        return LV2_WORKER_SUCCESS;
      },
      [](LV2_Handle /*handle*/, std::uint32_t /*size*/, const void* /*data*/) { return LV2_WORKER_SUCCESS; },
      nullptr};
  static constexpr LV2_State_Interface kState{
      [](LV2_Handle handle, LV2_State_Store_Function store, LV2_State_Handle host, std::uint32_t /*flags*/,
         const LV2_Feature* const* features) { return instance_at(handle).save(store, host, features); },
      [](LV2_Handle handle, LV2_State_Retrieve_Function retrieve, LV2_State_Handle host,
         std::uint32_t /*flags*/, const LV2_Feature* const* features) {
        return instance_at(handle).restore(retrieve, host, features);
      }};
  if (std::string_view(uri) == LV2_WORKER__interface) return &kWorker;
  return std::string_view(uri) == LV2_STATE__interface ? &kState : nullptr;
}

constexpr LV2_Descriptor descriptor_for(const char* uri) {
  return {uri,
          instantiate,
          [](LV2_Handle handle, std::uint32_t port, void* data) { instance_at(handle).connect(port, data); },
          [](LV2_Handle handle) { instance_at(handle).activate(); },
          [](LV2_Handle handle, std::uint32_t frames) { instance_at(handle).run(frames); },
          nullptr,
          [](LV2_Handle handle) { delete static_cast<Instance*>(handle); },
          extension_data};
}

constexpr std::array kDescriptors{descriptor_for(kUris[0]), descriptor_for(kUris[1])};

}  // namespace
}  // namespace pdfx::plugin

LV2_SYMBOL_EXPORT const LV2_Descriptor* lv2_descriptor(std::uint32_t index) {
  return index < pdfx::plugin::kDescriptors.size() ? &pdfx::plugin::kDescriptors[index] : nullptr;
}
