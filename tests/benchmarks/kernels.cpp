#include "dsp/kernels/kernels.hpp"

#include <benchmark/benchmark.h>

#include "chain/render.hpp"
#include "dsp/buffer.hpp"
#include "notes/pitch_track.hpp"

namespace pdfx {
namespace {

namespace kernels = dsp::kernels;

constexpr std::size_t kSamples = 2048;
constexpr double kRateHz = 48000;

std::vector<float> tone(std::size_t count) {
  std::vector<float> x(count);
  for (std::size_t n = 0; n < count; ++n) x[n] = 0.5F * std::sin(0.03F * static_cast<float>(n));
  return x;
}

// The argument is the instruction set, so that each case shows its gain over the baseline.
template <class Work>
void measure(benchmark::State& state, std::size_t samples, Work work) {
  kernels::current_target = kernels::supported_targets().at(state.range(0));
  state.SetLabel(std::array{"baseline", "avx2", "avx512"}.at(state.range(0)));
  while (state.KeepRunning()) {
    work();
    benchmark::ClobberMemory();
  }
  state.SetItemsProcessed(static_cast<std::int64_t>(state.iterations() * samples));
}

void kernel(benchmark::State& state, void (*run)(kernels::In, kernels::Out)) {
  const std::vector<float> x = tone(2 * kSamples);
  dsp::Buffer out(kSamples);
  measure(state, kSamples, [&] { run(x, out); });
}

void stage(benchmark::State& state, const char* method) {
  const chain::Chain chain = chain::chain_from_flags({{"type", method}});
  const dsp::Planar audio{tone(480'000)};
  measure(state, audio[0].size(), [&] { chain::render(chain, audio, kRateHz); });
}

void tracker(benchmark::State& state) {
  const std::vector<float> x = tone(480'000);
  measure(state, x.size(), [&] { notes::track_signal(x, kRateHz); });
}

void on_each_target(benchmark::internal::Benchmark* benchmark) {
  benchmark->DenseRange(0, static_cast<int>(kernels::supported_targets().size()) - 1);
}

using kernels::In;
using kernels::Out;
BENCHMARK_CAPTURE(kernel, correlate_32, [](In x, Out out) {
  kernels::correlate(x.data(), x.first(32), out);
})->Apply(on_each_target);
BENCHMARK_CAPTURE(kernel, rotate, [](In x, Out out) {
  kernels::rotate(x, x, x, out);
})->Apply(on_each_target);
BENCHMARK_CAPTURE(kernel, allpass_df1, [](In x, Out out) {
  kernels::allpass_df1(&x[1], x, 0, out);
})->Apply(on_each_target);
BENCHMARK_CAPTURE(kernel, one_pole, [](In x, Out out) {
  kernels::one_pole(x, 0.9F, 0.1F, 0, out);
})->Apply(on_each_target);
BENCHMARK_CAPTURE(kernel, tanh, [](In x, Out out) { kernels::tanh_clip(x, out); })->Apply(on_each_target);
BENCHMARK_CAPTURE(kernel, chebyshev, [](In x, Out out) {
  kernels::chebyshev_lookup(x.first(4095), x.first(4095), x, x, out);
})->Apply(on_each_target);
BENCHMARK_CAPTURE(stage, heterodyne, "heterodyne")->Apply(on_each_target);
BENCHMARK_CAPTURE(stage, allpass, "allpass")->Apply(on_each_target);
BENCHMARK_CAPTURE(stage, waveshaper, "waveshaper")->Apply(on_each_target);
BENCHMARK_CAPTURE(stage, phaseshaper, "phaseshaper")->Apply(on_each_target);
BENCHMARK(tracker)->Apply(on_each_target);

}  // namespace
}  // namespace pdfx
