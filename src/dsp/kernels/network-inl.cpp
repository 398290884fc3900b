namespace pdfx::dsp::kernels::HWY_NAMESPACE {

HWY_INLINE Vec activated(Vec x, Activation activation) {
  if (activation == Activation::none) return x;
  if (activation == Activation::relu) return hn::Max(x, all(0));
  return activation == Activation::tanh ? tanh_of(x)
                                        : hn::MulAdd(tanh_of(x * all(0.5F)), all(0.5F), all(0.5F));
}

// Eight sums hide the latency of the multiply-add. A short last group repeats its last place.
template <std::size_t kVectors>
HWY_INLINE void dense_outputs(const DenseLayer& layer, const float* weights,
                              std::span<const std::size_t> places, float* values, std::size_t first) {
  constexpr std::size_t kPlaces = 8 / kVectors;
  for (std::size_t done = 0; done < places.size(); done += kPlaces) {
    const auto place = [&](std::size_t p) { return places[std::min(done + p, places.size() - 1)]; };
    const float* weight = weights + first;
    std::array<const float*, kPlaces> from;
    std::array<Vec, 8> sums;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < sums.size(); ++i) {
      from[i / kVectors] = values + place(i / kVectors) * layer.input_stride;
      sums[i] = load(weight + i % kVectors * kStep);
    }
    for (const std::size_t input : layer.inputs) {
      weight += layer.outputs;
#pragma GCC unroll 8
      for (std::size_t i = 0; i < sums.size(); ++i)
        sums[i] = hn::MulAdd(all(from[i / kVectors][input]), load(weight + i % kVectors * kStep), sums[i]);
    }
#pragma GCC unroll 8
    for (std::size_t i = 0; i < sums.size(); ++i)
      hn::StoreU(activated(sums[i], layer.activation), Tag{},
                 values + layer.output_at(place(i / kVectors)) + first + i % kVectors * kStep);
  }
}

void dense_layer(const DenseLayer& layer, const float* weights, std::span<const std::size_t> places,
                 float* values) {
  std::size_t first = 0;
  for (; first + 2 * kStep <= layer.outputs; first += 2 * kStep)
    dense_outputs<2>(layer, weights, places, values, first);
  if (first < layer.outputs) dense_outputs<1>(layer, weights, places, values, first);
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
  const auto products = [&](std::size_t i) PDFX_LAMBDA {
    Vec sum = all(0);
    for (std::size_t n = 0; n < stretches[i].count; n += kStep, weights += kStep)
      sum = hn::MulAdd(load(x + stretches[i].first + n), load(weights), sum);
    return sum;
  };
  for (std::size_t n = 0; n < out.size(); n += kStep) store(sums_of(n, products), out, n);
}

}  // namespace pdfx::dsp::kernels::HWY_NAMESPACE
