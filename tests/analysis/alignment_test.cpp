#include "pdfx/analysis/alignment.hpp"
#include "pdfx/dsp/resample.hpp"
#include "pdfx/model/capture_signal.hpp"
#include "support/signals.hpp"

namespace pdfx::test {

TEST(Alignment, FindsLatencyAndDrift) {
  const Signal dry = model::capture_signal(16000, 8);
  for (const analysis::Alignment truth :
       {analysis::Alignment{-3000, 0}, analysis::Alignment{20011, 150e-6}}) {
    const Signal wet = dsp::resample(plain_pedal(dry), -truth.latency_frames / (1 + truth.drift),
                                     1 / (1 + truth.drift), dry.size());
    EXPECT_TRUE(std::ranges::any_of(analysis::likely_alignments(dry, wet, 16000),
                                    [&](const analysis::Alignment& found) {
                                      return std::abs(found.position(0) - truth.position(0)) < 4 &&
                                             std::abs(found.position(1e5) - truth.position(1e5)) < 4;
                                    }));
  }
}

}  // namespace pdfx::test
