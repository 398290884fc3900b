HWY_BEFORE_NAMESPACE();
namespace pdfx::dsp::kernels::HWY_NAMESPACE {

constexpr float kTurnRadians = 6.28318531F;

// Corners are rounded by convolution with the bump (315 / 256) (1 - t^2)^4 on [-1, 1].
// These are what it makes of |t| and of sgn(t).
constexpr float kBump = 315.0F / 128;

HWY_INLINE Vec rounded_abs(Vec t) {
  return horner(t * t, 63.0F / 256, kBump / 2, -kBump / 3, kBump / 5, -kBump / 14, kBump / 90);
}

HWY_INLINE Vec rounded_sign(Vec t) {
  return t * horner(t * t, kBump, -kBump * 4 / 3, kBump * 6 / 5, -kBump * 4 / 7, kBump / 9);
}

// With u the wrapped distance from a corner, (|u| - u^2) / 2 - 1 / 12 has a unit kink and sgn(u) / 2 - u a
// unit jump, each with a mean of zero. The kinks of a periodic polyline sum to zero, so the 1 / 12 cancels.
void polyline(const PolylineArgs& line, const float* x, In scale, Out out) {
  const Vec rounding = all(line.rounding_samples);
  for (std::size_t n = 0; n < out.size(); n += kStep) {
    const Vec phase = load(x + n);
    const Vec speed = hn::Abs(wrapped(phase - load(x + n - 1)));
    const Vec width = hn::Min(hn::MulAdd(speed, rounding, all(1e-12F)), all(0.5F));
    const Vec gain = load(scale, n);
    Vec sum = all(line.mean);
    Vec jump_rounding = all(0);
    for (const Corner& corner : line.corners) {
      const Vec u = wrapped(phase - all(corner.x));
      const Vec half_sign = hn::IfThenElse(u < all(0), all(-0.5F), all(0.5F));
      Vec distance = hn::Abs(u);
      // Most vectors are far from the corner.
      if (!hn::AllFalse(Tag{}, distance < width)) {
        const Vec t = within(u / width, all(1));
        distance = hn::Max(distance, width * rounded_abs(t));
        if (corner.jump != 0 && line.rounding_samples != 0) {
          const Vec jump = gain * all(corner.jump);
          jump_rounding +=
              (line.is_angle ? wrapped(jump) : jump) * hn::MulSub(all(0.5F), rounded_sign(t), half_sign);
        }
      }
      sum = hn::MulAdd(all(corner.kink / 2), hn::NegMulAdd(u, u, distance), sum);
      if (corner.jump != 0) sum = hn::MulAdd(all(corner.jump), half_sign - u, sum);
    }
    store(hn::MulAdd(gain, sum, jump_rounding), out, n);
  }
}

void periodic_lookup(In table, In x, Out out) {
  const auto steps = static_cast<float>(table.size() - 1);
  for (std::size_t n = 0; n < out.size(); n += kStep) {
    const Vec phase = load(x, n);
    store(interpolate(table.data(), (phase - hn::Floor(phase)) * all(steps), all(steps - 1)), out, n);
  }
}

void rotate(In re, In im, In angle, Out out) {
  for (std::size_t n = 0; n < out.size(); n += kStep) {
    const Phasor turn = phasor(load(angle, n));
    store(hn::NegMulAdd(load(im, n), turn.sin, load(re, n) * turn.cos), out, n);
  }
}

void trough_phase(In re, In im, Out x) {
  for (std::size_t n = 0; n < x.size(); n += kStep) {
    const Vec along = hn::Neg(load(re, n));
    const Vec across = hn::Neg(load(im, n));
    const Vec a = hn::Abs(along);
    const Vec b = hn::Abs(across);
    Vec cycles = hn::Atan(Tag{}, hn::Min(a, b) / hn::Max(hn::Max(a, b), all(1e-30F))) * all(1 / kTurnRadians);
    cycles = hn::IfThenElse(b > a, all(0.25F) - cycles, cycles);
    cycles = hn::IfThenElse(along < all(0), all(0.5F) - cycles, cycles);
    store(hn::CopySign(cycles, across), x, n);
  }
}

void pull_to_trough(In y, In re, In im, In cut, Out out) {
  for (std::size_t n = 0; n < out.size(); n += kStep) {
    const Vec magnitude = hn::Sqrt(load(re, n) * load(re, n) + load(im, n) * load(im, n));
    store(hn::NegMulAdd(load(cut, n), load(y, n) + magnitude, load(y, n)), out, n);
  }
}

constexpr float kLargestCoefficient = 0.99999F;

void allpass_coefficient(In lag, In sin_w, In cos_w, Out m) {
  for (std::size_t n = 0; n < m.size(); n += kStep) {
    const Vec q = hn::Max(load(lag, n), all(0)) * all(kTurnRadians);
    const Vec denominator = hn::MulAdd(q, load(cos_w, n), all(2) * load(sin_w, n));
    store(q / hn::Max(denominator, hn::MulAdd(q, all(1 / kLargestCoefficient), all(1e-20F))), m, n);
  }
}

void stretch_allpass_delay(In m, In scale, float base, Out out) {
  for (std::size_t n = 0; n < out.size(); n += kStep) {
    const Vec coefficient = load(m, n);
    const Vec extra = (coefficient + coefficient) / (all(1) - coefficient);
    const Vec delay = hn::Max(hn::MulAdd(load(scale, n), extra, all(base)), all(0));
    store(within((delay - all(1)) / (delay + all(1)), all(kLargestCoefficient)), out, n);
  }
}

}  // namespace pdfx::dsp::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace pdfx::dsp::kernels {

void polyline(const PolylineArgs& line, const float* x, In scale, Out out) {
  PDFX_DISPATCH(polyline)(line, x, scale, out);
}
void periodic_lookup(In table, In x, Out out) { PDFX_DISPATCH(periodic_lookup)(table, x, out); }
void rotate(In re, In im, In angle, Out out) { PDFX_DISPATCH(rotate)(re, im, angle, out); }
void trough_phase(In re, In im, Out x) { PDFX_DISPATCH(trough_phase)(re, im, x); }
void pull_to_trough(In y, In re, In im, In cut, Out out) {
  PDFX_DISPATCH(pull_to_trough)(y, re, im, cut, out);
}
void allpass_coefficient(In lag, In sin_w, In cos_w, Out m) {
  PDFX_DISPATCH(allpass_coefficient)(lag, sin_w, cos_w, m);
}
void stretch_allpass_delay(In m, In scale, float base, Out out) {
  PDFX_DISPATCH(stretch_allpass_delay)(m, scale, base, out);
}

}  // namespace pdfx::dsp::kernels
#endif
