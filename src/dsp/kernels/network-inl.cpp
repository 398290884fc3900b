HWY_BEFORE_NAMESPACE();
namespace pdfx::dsp::kernels::HWY_NAMESPACE {

// Four outputs of so many vectors fill the registers, and share each load.
constexpr std::size_t kDenseVectors = kStep == kLanes ? 6 : 3;

HWY_INLINE Vec activated(Vec x, Activation activation) {
  if (activation == Activation::none) return x;
  if (activation == Activation::relu) return hn::Max(x, all(0));
  return activation == Activation::tanh ? tanh_of(x)
                                        : hn::MulAdd(tanh_of(x * all(0.5F)), all(0.5F), all(0.5F));
}

void dense_layer(const DenseLayer& layer, const float* weights, float* rows) {
  for (std::size_t output = 0; output < layer.outputs; output += kDenseOutputs) {
    for (std::size_t first = 0; first < kDenseWidth; first += kDenseVectors * kStep) {
      const float* weight = weights + output;
      std::array<Vec, kDenseOutputs * kDenseVectors> sums;
#pragma GCC unroll 24
      for (std::size_t i = 0; i < sums.size(); ++i) sums[i] = all(weight[i / kDenseVectors]);
      for (const std::size_t input : layer.inputs) {
        weight += layer.outputs;
#pragma GCC unroll 6
        for (std::size_t v = 0; v < kDenseVectors; ++v) {
          const Vec x = load_once(rows + input + first + v * kStep);
#pragma GCC unroll 4
          for (std::size_t o = 0; o < kDenseOutputs; ++o)
            sums[o * kDenseVectors + v] = hn::MulAdd(all(weight[o]), x, sums[o * kDenseVectors + v]);
        }
      }
#pragma GCC unroll 24
      for (std::size_t i = 0; i < sums.size(); ++i)
        hn::StoreU(sums[i], Tag{},
                   rows + layer.row(output + i / kDenseVectors) + first + i % kDenseVectors * kStep);
    }
  }
  for (std::size_t output = 0; output < layer.outputs; ++output) {
    const Out row(rows + layer.row(output), kDenseWidth);
    for (std::size_t n = 0; n < kDenseWidth; n += kStep)
      store(activated(load(row, n), layer.activation), row, n);
  }
}

void pool(In x, Out highest, Out total) {
  Vec most = load(x, 0);
  Vec sum = most;
  for (std::size_t n = kStep; n < x.size(); n += kStep) {
    most = hn::Max(most, load(x, n));
    sum += load(x, n);
  }
  for (std::size_t n = 0; n < x.size(); n += kStep) {
    store(hn::MaxOfLanes(Tag{}, most), highest, n);
    store(hn::SumOfLanes(Tag{}, sum), total, n);
  }
}

// A square root would need fourth powers, which leave single precision.
void surprise(In a, In b, In c, Out out) {
  for (std::size_t n = 0; n < out.size(); n += kStep) {
    std::array<Vec, 3> re;
    std::array<Vec, 3> im;
    hn::LoadInterleaved2(Tag{}, &a[2 * n], re[0], im[0]);
    hn::LoadInterleaved2(Tag{}, &b[2 * n], re[1], im[1]);
    hn::LoadInterleaved2(Tag{}, &c[2 * n], re[2], im[2]);
    const Vec x = hn::Abs(re[0] * re[2] - im[0] * im[2] - re[1] * re[1] + im[1] * im[1]);
    const Vec y = hn::Abs(re[0] * im[2] + im[0] * re[2] - all(2) * re[1] * im[1]);
    store(hn::MulAdd(hn::Min(x, y), all(0.5F), hn::Max(x, y)), out, n);
  }
}

void weighted_sums(const float* x, std::span<const Stretch> stretches, const float* weights, Out out) {
  for (std::size_t i = 0; i < out.size(); ++i) {
    Vec sum = all(0);
    for (std::size_t n = 0; n < stretches[i].count; n += kStep, weights += kStep)
      sum = hn::MulAdd(load(x + stretches[i].first + n), load(weights), sum);
    out[i] = sum_of(sum);
  }
}

}  // namespace pdfx::dsp::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pdfx::dsp::kernels {

void dense_layer(const DenseLayer& layer, const float* weights, float* rows) {
  PDFX_DISPATCH(dense_layer)(layer, weights, rows);
}
void surprise(In a, In b, In c, Out out) { PDFX_DISPATCH(surprise)(a, b, c, out); }
void pool(In x, Out highest, Out total) { PDFX_DISPATCH(pool)(x, highest, total); }
void weighted_sums(const float* x, std::span<const Stretch> stretches, const float* weights, Out out) {
  PDFX_DISPATCH(weighted_sums)(x, stretches, weights, out);
}

}  // namespace pdfx::dsp::kernels
#endif
