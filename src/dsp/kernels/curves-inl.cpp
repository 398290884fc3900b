namespace pdfx::dsp::kernels::HWY_NAMESPACE {

// 1 - exp(-x) for x >= 0, accurate for small x too: exp(-x) = 2^k exp(r), with the series of exp(r) - 1.
HWY_INLINE Vec one_minus_exp(Vec x) {
  const Vec exponent = hn::Neg(hn::Min(x, all(30)));
  const Vec k = hn::Round(exponent * all(1.44269504F));
  const Vec r = hn::NegMulAdd(k, all(0.693147181F), exponent);
  const Vec series = r * horner(r, 1.0F, 0.5F, 1.0F / 6, 1.0F / 24, 1.0F / 120, 1.0F / 720);
  const Vec power = hn::BitCast(Tag{}, hn::ShiftLeft<23>(hn::ConvertTo(IndexTag{}, k + all(127))));
  return hn::NegMulAdd(power, series, all(1) - power);
}

// A minimax ratio of polynomials, within 3e-8 of the value before rounding.
HWY_INLINE Vec tanh_of(Vec unbounded) {
  const Vec x = within(unbounded, all(9));
  const Vec above = horner(x * x, 1.0F, 0.133839739F, 0.00349898845F, 2.06611363e-5F, 1.34196452e-8F);
  const Vec below = horner(x * x, 1.0F, 0.467172953F, 0.0258901774F, 0.000329102587F, 7.80465742e-7F);
  return within(x * above / below, all(1));
}

void tanh_clip(In x, Out out) {
  for (std::size_t n = 0; n < out.size(); n += kStep) store(tanh_of(load(x, n)), out, n);
}

void exp_clip(In x, float c, Out out) {
  for (std::size_t n = 0; n < out.size(); n += kStep) {
    const Vec u = load(x, n);
    store(hn::CopySign(one_minus_exp(all(c) * hn::Abs(u)), u), out, n);
  }
}

void chebyshev_lookup(In p, In q, In u, In v, Out out) {
  const auto middle = static_cast<int>(p.size() / 2);
  const Vec steps = all(static_cast<float>(middle));
  for (std::size_t n = 0; n < out.size(); n += kStep) {
    const Vec cosine = within(load(u, n), all(1));
    const Vec largest_sine = hn::Sqrt((all(1) - cosine) * (all(1) + cosine));
    const Vec position = steps * (cosine / (all(1) + largest_sine));
    Vec y = interpolate(p.data(), middle, position, steps - all(1));
    if (!q.empty())
      y -= within(load(v, n), largest_sine) * interpolate(q.data(), middle, position, steps - all(1));
    store(y, out, n);
  }
}

}  // namespace pdfx::dsp::kernels::HWY_NAMESPACE
