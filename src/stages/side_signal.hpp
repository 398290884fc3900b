#pragma once

#include "stages/control.hpp"

namespace pdfx::stages {

/// A modulator or a sidechain, if there is one. An assignment takes it back to its start, as dsp::Fixed has
/// it.
class SideSignal {
 public:
  explicit SideSignal(SignalSource source = {}) : source_(std::move(source)) {}
  SideSignal(const SideSignal&) = default;
  SideSignal(SideSignal&&) noexcept = default;
  SideSignal& operator=(const SideSignal& /*other*/) {  // NOLINT(bugprone-unhandled-self-assignment)
    if (source_) source_({});
    return *this;
  }
  ~SideSignal() = default;

  explicit operator bool() const { return static_cast<bool>(source_); }
  void read(std::span<float> out) const {
    if (!out.empty()) source_(out);
  }

 private:
  SignalSource source_;
};

}  // namespace pdfx::stages
