namespace pdfx::dsp::kernels::HWY_NAMESPACE {

void ramps(In start, In rise, Out out) {
  const std::size_t length = out.size() / start.size();
  const float step = 1.0F / static_cast<float>(length);
  if (length % kStep != 0) {
    for (std::size_t i = 0; i < start.size(); ++i) {
      for (std::size_t n = 0; n < length; ++n)
        out[i * length + n] = start[i] + rise[i] * step * static_cast<float>(n);
    }
    return;
  }
  const Vec first_times = lane_numbers() * all(step);
  const Vec time_step = all(step * kStep);
  for (std::size_t i = 0; i < start.size(); ++i) {
    const Vec from = all(start[i]);
    const Vec by = all(rise[i]);
    Vec t = first_times;
    for (std::size_t n = 0; n < length; n += kStep, t += time_step)
      store(hn::MulAdd(by, t, from), out, i * length + n);
  }
}

void multiply(In a, In b, Out out) {
  for (std::size_t n = 0; n < out.size(); n += kStep) store(load(a, n) * load(b, n), out, n);
}

void add_scaled(In a, float scale, In b, Out out) {
  for (std::size_t n = 0; n < out.size(); n += kStep)
    store(hn::MulAdd(all(scale), load(b, n), load(a, n)), out, n);
}

void add_rows(In weights, const float* rows, Out out) {
  for (std::size_t n = 0; n < out.size(); n += kLanes) {
    // Two rows at a time hide the latency of the multiply-add.
    constexpr std::size_t kVectors = kLanes / kStep;
    std::array<Vec, kVectors> even;
    std::array<Vec, kVectors> odd;
    for (std::size_t i = 0; i < kVectors; ++i) {
      even[i] = load(out, n + i * kStep);
      odd[i] = all(0);
    }
    const float* row = rows + n;
    for (std::size_t k = 0; k < weights.size(); k += 2, row += 2 * out.size()) {
      for (std::size_t i = 0; i < kVectors; ++i) {
        even[i] = hn::MulAdd(all(weights[k]), load(row + i * kStep), even[i]);
        odd[i] = hn::MulAdd(all(weights[k + 1]), load(row + out.size() + i * kStep), odd[i]);
      }
    }
    for (std::size_t i = 0; i < kVectors; ++i) store(even[i] + odd[i], out, n + i * kStep);
  }
}

void add_product(In a, In b, Out sum) {
  for (std::size_t n = 0; n < sum.size(); n += kStep)
    store(hn::MulAdd(load(a, n), load(b, n), load(sum, n)), sum, n);
}

void reciprocals(In x, float least, Out out) {
  for (std::size_t n = 0; n < out.size(); n += kStep) store(all(1) / hn::Max(load(x, n), all(least)), out, n);
}

void blend(In from, In to, In share, Out out) {
  for (std::size_t n = 0; n < out.size(); n += kStep) {
    // Written so that a share of 0 or 1 gives that side exactly.
    const Vec t = load(share, n);
    store(hn::MulAdd(t, load(to, n), (all(1) - t) * load(from, n)), out, n);
  }
}

void clamp(In x, float limit, Out out) {
  for (std::size_t n = 0; n < out.size(); n += kStep) store(within(load(x, n), all(limit)), out, n);
}

void extents(In x, Out low, Out high) {
  const std::size_t length = x.size() / low.size();
  for (std::size_t i = 0; i < low.size(); ++i) {
    Vec least = load(x, i * length);
    Vec greatest = least;
    for (std::size_t n = kStep; n < length; n += kStep) {
      least = hn::Min(least, load(x, i * length + n));
      greatest = hn::Max(greatest, load(x, i * length + n));
    }
    low[i] = hn::GetLane(hn::MinOfLanes(Tag{}, least));
    high[i] = hn::GetLane(hn::MaxOfLanes(Tag{}, greatest));
  }
}

}  // namespace pdfx::dsp::kernels::HWY_NAMESPACE
