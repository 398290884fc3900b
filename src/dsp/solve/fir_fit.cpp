#include "dsp/solve/fir_fit.hpp"

#include "dsp/convolver.hpp"
#include "dsp/kernels/kernels.hpp"

namespace pdfx::dsp {
namespace {

// Adds the sum over n of weights[n] x[n + i] to sums[i]. Short runs keep single precision enough.
void add_products(std::span<const float> weights, const float* x, std::span<double> sums) {
  constexpr std::size_t kRun = 256;
  std::vector<float> partial(round_up(sums.size(), kernels::kFirLanes));
  for (std::size_t first = 0; first < weights.size(); first += kRun) {
    kernels::correlate(x + first, weights.subspan(first, std::min(kRun, weights.size() - first)), partial);
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += partial[i];
  }
}

}  // namespace

std::vector<float> apply_fir(const Fir& fir, std::span<const float> x) {
  Convolver convolver(fir);
  Tape<float> in(convolver.history());
  Tape<float> out;
  in.append(x);
  in.extend(convolver.reach());
  convolver.run(in, out);
  const std::span<const float> y = out.view(0, std::ssize(x));
  return {y.begin(), y.end()};
}

// The covariance method. Unknown i is the tap that reads padded[n + i], so the taps are in reverse.
Fir fit_fir(std::span<const float> x, std::span<const float> y, std::span<const Interval> intervals,
            Fir start, double ridge) {
  const std::size_t size = start.taps.size();
  std::vector<float> padded(x.size() + size + kernels::kFirLanes);
  std::ranges::copy(x, padded.begin() + std::ssize(start.taps) - 1 - start.origin);
  std::vector<float> missing = apply_fir(start, x);
  for (std::size_t n = 0; n < x.size(); ++n) missing[n] = y[n] - missing[n];

  std::vector<double> first_column(size);
  std::vector<double> right(size);
  for (const auto& [first, end] : intervals) {
    add_products(std::span(padded).subspan(first, end - first), &padded[first], first_column);
    add_products(std::span(missing).subspan(first, end - first), &padded[first], right);
  }
  Matrix normal(size);
  for (std::size_t i = 0; i < size; ++i) {
    normal(i, 0) = first_column[i];
    for (std::size_t j = 1; j <= i; ++j) normal(i, j) = normal(i - 1, j - 1);
    for (const auto& [first, end] : intervals) {
      for (std::size_t j = 1; j <= i; ++j) {
        normal(i, j) += double{padded[end + i - 1]} * padded[end + j - 1] -
                        double{padded[first + i - 1]} * padded[first + j - 1];
      }
    }
  }
  for (std::size_t i = 0; i < size; ++i) normal(i, i) += ridge * first_column[0];
  const std::vector<double> change = solve_symmetric(normal, right);
  for (std::size_t i = 0; i < change.size(); ++i) start.taps[size - 1 - i] += static_cast<float>(change[i]);
  return start;
}

}  // namespace pdfx::dsp
