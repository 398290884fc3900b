#pragma once

#include <cstdint>

namespace pdfx::dsp {

/// Flushes subnormal numbers to zero on this thread while it lives. A filter that rings out into
/// subnormals would otherwise make silence slower than sound.
class FlushDenormals {
 public:
  FlushDenormals();
  ~FlushDenormals();
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;

 private:
  std::uint32_t saved_;
};

}  // namespace pdfx::dsp
