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

// How far to each side a corner is rounded, in cycles.
HWY_INLINE Vec rounding_width(const float* x, Vec rounding_samples) {
  return hn::Abs(wrapped(load(x) - load(x - 1))) * rounding_samples;
}

HWY_INLINE Vec half_sign(Vec u) { return hn::IfThenElse(u < all(0), all(-0.5F), all(0.5F)); }

// With u the distance from a corner, from -1 to 1, (|u| - u^2) / 2 - 1 / 12 has a unit kink and
// sgn(u) / 2 - u a unit jump, each with a mean of zero. The kinks of a periodic polyline sum to zero, so the
// 1 / 12 cancels. This leaves the corners sharp, and lists the vectors that come near one.
template <bool kHasJumps>
HWY_INLINE std::size_t sharp_polyline(const PolylineArgs line, const float* x, const float* scale, Out out,
                                      std::uint16_t* near) {
  std::size_t count = 0;
  for (std::size_t n = 0; n < out.size(); n += kStep) {
    const Vec phase = load(x + n) - hn::Floor(load(x + n));
    Vec nearest = hn::Min(phase, all(1) - phase);
    Vec kinks = all(0);
    Vec sum = all(line.mean);
    for (const Corner& corner : line.corners) {
      const Vec u = phase - all(corner.x);
      nearest = hn::Min(nearest, hn::Abs(u));
      kinks = hn::MulAdd(all(corner.kink), hn::NegMulAdd(u, u, hn::Abs(u)), kinks);
      if (kHasJumps) sum = hn::MulAdd(all(corner.jump), half_sign(u) - u, sum);
    }
    store(load(scale + n) * hn::MulAdd(all(0.5F), kinks, sum), out, n);
    near[count] = static_cast<std::uint16_t>(n);
    count += hn::AllFalse(Tag{}, nearest < rounding_width(x + n, all(line.rounding_samples))) ? 0 : 1;
  }
  return count;
}

// What rounding adds to one vector.
HWY_INLINE Vec corner_rounding(const PolylineArgs& line, const float* x, Vec scale) {
  const Vec width = hn::Min(rounding_width(x, all(line.rounding_samples)) + all(1e-12F), all(0.5F));
  const Vec per_width = all(1) / width;
  const Vec phase = load(x) - hn::Floor(load(x));
  Vec kinks = all(0);
  Vec jumps = all(0);
  for (const Corner& corner : line.corners) {
    const Vec from = phase - all(corner.x);
    const Vec u = wrapped(from);
    const Vec t = within(u * per_width, all(1));
    kinks =
        hn::MulAdd(all(corner.kink), hn::Max(hn::MulSub(width, rounded_abs(t), hn::Abs(u)), all(0)), kinks);
    if (corner.jump == 0) continue;
    const Vec jump = scale * all(corner.jump);
    const Vec side = half_sign(from) - hn::Round(from);
    jumps += (line.is_angle ? wrapped(jump) : jump) * hn::MulSub(all(0.5F), rounded_sign(t), side);
  }
  return hn::MulAdd(scale * all(0.5F), kinks, jumps);
}

// Few vectors are near a corner, and a branch on that would often be mispredicted.
void polyline(const PolylineArgs& line, const float* x, In scale, Out out) {
  constexpr std::size_t kChunk = 1024;
  std::array<std::uint16_t, kChunk / kStep> near;
  const bool has_jumps = std::ranges::any_of(line.corners, &Corner::jump);
  for (std::size_t first = 0; first < out.size(); first += kChunk) {
    const Out part = out.subspan(first, std::min(kChunk, out.size() - first));
    const std::size_t count = has_jumps
                                  ? sharp_polyline<true>(line, x + first, &scale[first], part, near.data())
                                  : sharp_polyline<false>(line, x + first, &scale[first], part, near.data());
    for (const std::size_t n : std::span(near).first(count))
      store(load(part, n) + corner_rounding(line, x + first + n, load(scale, first + n)), part, n);
  }
}

void periodic_lookup(In table, In x, Out out) {
  const auto steps = static_cast<float>(table.size() - 1);
  for (std::size_t n = 0; n < out.size(); n += kStep) {
    const Vec phase = load(x, n);
    store(interpolate(table.data(), 0, (phase - hn::Floor(phase)) * all(steps), all(steps - 1)), out, n);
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
