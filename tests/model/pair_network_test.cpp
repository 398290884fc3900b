#include "model/pair/pair_network.hpp"
#include "chain/description/pair_chain.hpp"
#include "support/signals.hpp"

namespace pdfx::test {

namespace {

model::PairModel two_sections() {
  const std::vector<dsp::Band> bands{{dsp::BandKind::highpass1, 200}, {dsp::BandKind::peak, 900, 0.8, 5}};
  return {{{bands, true, 3, 0.2, 0.3, 2, 0.1, 0.2}, {bands, false, 2, -0.4, -0.2, 5, 0.05, 0.3}},
          {{dsp::BandKind::lowpass, 4000, 0.9}},
          1,
          {},
          kRate};
}

// The output, and the last block's derivatives.
std::pair<Signal, Signal> run_network(const model::PairModel& model, Signal x) {
  model::PairNetwork network(model, 32);
  for (std::size_t first = 0; first < x.size(); first += model::PairNetwork::kBlock)
    network.process(std::span(x).subspan(first).first<model::PairNetwork::kBlock>());
  return {x, {network.rows().begin(), network.rows().end()}};
}

}  // namespace

TEST(PairNetwork, DerivativesMatchDifferences) {
  model::PairModel model = two_sections();
  const Signal x = noise(1024, 0.5);
  const Signal rows = run_network(model, x).second;
  std::size_t column = 1;
  for (const model::Tunable& knob : model::tunables_of(model)) {
    const double step = 1e-2 * std::abs(*knob.value);
    *knob.value += step;
    const Signal up = run_network(model, x).first;
    *knob.value -= 2 * step;
    const Signal down = run_network(model, x).first;
    *knob.value += step;
    Signal derivative;
    Signal difference;
    for (std::size_t n = 0; n < 64; ++n) {
      derivative.push_back(rows[32 * n + column]);
      difference.push_back(static_cast<float>((up[960 + n] - down[960 + n]) / (2 * step)));
    }
    EXPECT_LT(error_db(derivative, difference), -35) << "knob " << column;
    ++column;
  }
}

TEST(PairNetwork, IsWhatTheStagesPlay) {
  Signal x = sine(300, 0.08);
  EXPECT_LT(error_db(chain::play_pair(two_sections(), x), run_network(two_sections(), x).first, 256), -45);
}

}  // namespace pdfx::test
