namespace pdfx::dsp::kernels::HWY_NAMESPACE {

// Where the real part of complex number n lies. Its imaginary part is kLanes further on.
constexpr std::size_t real_place(std::size_t n) { return n + n / kLanes * kLanes; }

void separate_parts(In pairs, Out out) {
  for (std::size_t n = 0; 2 * n < out.size(); n += kStep) {
    Vec re;
    Vec im;
    hn::LoadInterleaved2(Tag{}, &pairs[2 * n], re, im);
    store(re, out, real_place(n));
    store(im, out, real_place(n) + kLanes);
  }
}

void sum_products(std::span<const float* const> a, std::span<const float* const> b, Out out) {
  for (std::size_t n = 0; 2 * n < out.size(); n += kStep) {
    Vec re = all(0);
    Vec im = all(0);
    for (std::size_t i = 0; i < a.size(); ++i) {
      const float* x = a[i] + real_place(n);
      const float* y = b[i] + real_place(n);
      re = hn::NegMulAdd(load(x + kLanes), load(y + kLanes), hn::MulAdd(load(x), load(y), re));
      im = hn::MulAdd(load(x + kLanes), load(y), hn::MulAdd(load(x), load(y + kLanes), im));
    }
    hn::StoreInterleaved2(re, im, Tag{}, &out[2 * n]);
  }
}

// Bin k of the real signal is (a + b) / 2 + turn (a - b), with a = half[k] and b the conjugate of half[-k].
void real_spectrum(In half, In turns, Out out) {
  for (std::size_t n = 0; 2 * n < out.size(); n += kStep) {
    Vec a_re;
    Vec a_im;
    Vec b_re;
    Vec b_im;
    hn::LoadInterleaved2(Tag{}, &half[2 * n], a_re, a_im);
    hn::LoadInterleaved2(Tag{}, &half[half.size() - 2 * (n + kStep)], b_re, b_im);
    b_re = hn::Reverse(Tag{}, b_re);
    b_im = hn::Reverse(Tag{}, b_im);
    const Vec cos = load(turns, real_place(n));
    const Vec sin = load(turns, real_place(n) + kLanes);
    const Vec re = a_re - b_re;
    const Vec im = a_im + b_im;
    hn::StoreInterleaved2(hn::MulAdd(all(0.5F), a_re + b_re, hn::MulSub(cos, re, sin * im)),
                          hn::MulAdd(all(0.5F), a_im - b_im, hn::MulAdd(cos, im, sin * re)), Tag{},
                          &out[2 * n]);
  }
}

void multiply_parts(Out real, Out imaginary, In by_real, In by_imaginary) {
  for (std::size_t n = 0; n < real.size(); n += kStep) {
    const Vec re = load(real, n);
    const Vec im = load(imaginary, n);
    const Vec by_re = load(by_real, n);
    const Vec by_im = load(by_imaginary, n);
    store(hn::MulSub(re, by_re, im * by_im), real, n);
    store(hn::MulAdd(re, by_im, im * by_re), imaginary, n);
  }
}

void scale_pairs(In pairs, In gains, Out out) {
  for (std::size_t n = 0; n < gains.size(); n += kStep) {
    Vec re;
    Vec im;
    hn::LoadInterleaved2(Tag{}, &pairs[2 * n], re, im);
    hn::StoreInterleaved2(re * load(gains, n), im * load(gains, n), Tag{}, &out[2 * n]);
  }
}

void add_windowed(In pairs, In window, Out real, Out imaginary) {
  for (std::size_t n = 0; n < real.size(); n += kStep) {
    Vec re;
    Vec im;
    hn::LoadInterleaved2(Tag{}, &pairs[2 * n], re, im);
    store(hn::MulAdd(re, load(window, n), load(real, n)), real, n);
    store(hn::MulAdd(im, load(window, n), load(imaginary, n)), imaginary, n);
  }
}

void powers(In pairs, Out out) {
  for (std::size_t n = 0; n < out.size(); n += kStep) {
    Vec re;
    Vec im;
    hn::LoadInterleaved2(Tag{}, &pairs[2 * n], re, im);
    store(hn::MulAdd(re, re, im * im), out, n);
  }
}

// The exponent of a float is the whole part of its logarithm, and a cubic in the mantissa gives the rest.
float power_db(In powers, float offset_db, Out out) {
  constexpr int kMantissaBits = 23;
  Vec highest = all(-1e30F);
  for (std::size_t n = 0; n < out.size(); n += kStep) {
    const auto bits = hn::BitCast(IndexTag{}, load(powers, n) + all(1e-32F));
    const Vec whole = hn::ConvertTo(Tag{}, hn::ShiftRight<kMantissaBits>(bits)) - all(127);
    const Vec part =
        hn::ConvertTo(Tag{}, hn::And(bits, hn::Set(IndexTag{}, (1 << kMantissaBits) - 1))) * all(0x1p-23F);
    const Vec octaves = hn::MulAdd(part, horner(part, 1.42286530F, -0.58208536F, 0.15922006F), whole);
    const Vec db = hn::MulAdd(octaves, all(3.0103F), all(offset_db));
    highest = hn::Max(highest, db);
    store(db, out, n);
  }
  return hn::GetLane(hn::MaxOfLanes(Tag{}, highest));
}

void comb_teeth(const CombArgs& comb, Out teeth, std::span<std::int32_t> partials) {
  Vec bin = lane_numbers();
  for (std::size_t n = 0; n < teeth.size(); n += kStep, bin += all(kStep)) {
    Vec k = bin * all(1 / comb.spacing_bins);
    if (comb.stretch > 0)
      k /= hn::Sqrt(all(0.5F) + hn::Sqrt(hn::MulAdd(k * k, all(comb.stretch), all(0.25F))));
    const Vec nearest = hn::Max(hn::Round(k), all(1));
    const Vec distance = (k - nearest) * all(comb.spacing_bins);
    const Vec spread = bin * all(comb.width_share);
    const Vec variance = hn::MulAdd(spread, spread, all(comb.width_bins * comb.width_bins));
    // Its fourth power is much like a Gaussian.
    const Vec x = variance / hn::MulAdd(distance * distance, all(0.125F), variance);
    store(hn::MulAdd(x * x, x * x, all(comb.floor)), teeth, n);
    hn::StoreU(hn::ConvertTo(IndexTag{}, nearest - all(1)), IndexTag{}, &partials[n]);
  }
}

void comb_powers(In teeth, std::span<const std::int32_t> partials, const float* levels, Out powers,
                 Out total) {
  for (std::size_t n = 0; n < teeth.size(); n += kStep) {
    // Neighbouring bins are at most a partial apart, so one load holds all their levels.
    const auto places = hn::LoadU(IndexTag{}, &partials[n]) - hn::Set(IndexTag{}, partials[n]);
    const Vec height =
        load(teeth, n) * hn::TableLookupLanes(load(levels + partials[n]), hn::IndicesFromVec(Tag{}, places));
    store(height * height, powers, n);
    store(hn::MulAdd(height, height, load(total, n)), total, n);
  }
}

void comb_sums(In teeth, In ratios, Out powers, std::span<const std::int32_t> edges, Out sums) {
  for (std::size_t n = 0; n < teeth.size(); n += kStep) {
    const Vec share = load(powers, n) * load(ratios, n);
    store(share * share * load(teeth, n), powers, n);
  }
  for (std::size_t k = 0; k < sums.size(); ++k) {
    const auto end = static_cast<std::size_t>(edges[k + 1]);
    auto n = static_cast<std::size_t>(edges[k]);
    Vec sum = all(0);
    for (; n + kStep < end; n += kStep) sum += load(powers, n);
    sums[k] = sum_of(sum + hn::IfThenElseZero(hn::FirstN(Tag{}, end - n), load(powers, n)));
  }
}

}  // namespace pdfx::dsp::kernels::HWY_NAMESPACE
