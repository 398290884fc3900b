#include "measure/alignment.hpp"
#include "dsp/rate/resample.hpp"
#include "model/pair/capture_signal.hpp"
#include "support/signals.hpp"

namespace pdfx::test {

TEST(Alignment, FindsLatencyAndDrift) {
  const Signal dry = model::capture_signal(16000, 8);
  for (const measure::Alignment truth : {measure::Alignment{-3000, 0}, measure::Alignment{20011, 150e-6}}) {
    const Signal wet = dsp::resample(plain_pedal(dry), -truth.latency_frames / (1 + truth.drift),
                                     1 / (1 + truth.drift), dry.size());
    EXPECT_TRUE(std::ranges::any_of(measure::likely_alignments(dry, wet, 16000),
                                    [&](const measure::Alignment& found) {
                                      return std::abs(found.position(0) - truth.position(0)) < 4 &&
                                             std::abs(found.position(1e5) - truth.position(1e5)) < 4;
                                    }));
  }
}

}  // namespace pdfx::test
