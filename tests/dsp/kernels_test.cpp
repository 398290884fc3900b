#include "dsp/kernels/kernels.hpp"

#include "support/signals.hpp"

namespace pdfx::test {
namespace kernels = dsp::kernels;

// Each kernel against plain double precision, on every instruction set that the machine has.
class Kernels : public testing::TestWithParam<kernels::Target> {
 protected:
  void SetUp() override { kernels::current_target = GetParam(); }
  void TearDown() override { kernels::current_target = kernels::supported_targets().back(); }

  void expect_out(const std::function<double(std::size_t)>& wanted, double tolerance = 2e-6) const {
    for (std::size_t n = 0; n < out_.size(); ++n)
      ASSERT_NEAR(out_[n], wanted(n), tolerance) << "sample " << n;
  }

  Signal a_ = noise(512, 1, 1);
  Signal b_ = noise(512, 1, 2);
  Signal c_ = noise(512, 1, 3);
  Signal out_ = Signal(256);
};

std::string target_name(const testing::TestParamInfo<kernels::Target>& target) {
  return std::array{"baseline", "avx2", "avx512"}.at(static_cast<std::size_t>(target.param));
}

INSTANTIATE_TEST_SUITE_P(Targets, Kernels, testing::ValuesIn(kernels::supported_targets()), target_name);

TEST_P(Kernels, Arithmetic) {
  kernels::multiply(a_, b_, out_);
  expect_out([&](std::size_t n) { return a_[n] * b_[n]; });
  kernels::add_scaled(a_, 3, b_, out_);
  expect_out([&](std::size_t n) { return a_[n] + 3.0 * b_[n]; });
  kernels::add_product(b_, c_, out_);
  expect_out([&](std::size_t n) { return a_[n] + 3.0 * b_[n] + b_[n] * c_[n]; });
  kernels::reciprocals(a_, 0.5, out_);
  expect_out([&](std::size_t n) { return 1 / std::max<double>(a_[n], 0.5); });
  kernels::blend(a_, b_, c_, out_);
  expect_out([&](std::size_t n) { return std::lerp(a_[n], b_[n], c_[n]); });
  kernels::clamp(a_, 0.5, out_);
  expect_out([&](std::size_t n) { return std::clamp(a_[n], -0.5F, 0.5F); });
  kernels::ramps(std::span(a_).first(4), b_, out_);
  expect_out([&](std::size_t n) { return a_[n / 64] + b_[n / 64] * static_cast<double>(n % 64) / 64; });
}

TEST_P(Kernels, Shuffles) {
  const std::array taps{1.0F, 2.0F};
  const kernels::Branch first{a_.data(), std::span(taps).first(1)};
  const kernels::Branch second{b_.data(), taps};
  const auto filtered = [&](std::size_t n) { return b_[n] + 2.0 * b_[n + 1]; };
  kernels::double_rate(first, second, out_);
  expect_out([&](std::size_t n) { return n % 2 == 0 ? a_[n / 2] : filtered(n / 2); });
  kernels::sum_branches(std::array{first, second}, out_);
  expect_out([&](std::size_t n) { return a_[n] + filtered(n); });
  Signal even(256);
  kernels::deinterleave(a_, even, out_);
  expect_out([&](std::size_t n) { return a_[2 * n + 1]; }, 0);
  out_ = even;
  expect_out([&](std::size_t n) { return a_[2 * n]; }, 0);
}

TEST_P(Kernels, Filters) {
  for (const std::size_t taps : {1, 7, 16, 21, 37, 55, 150}) {
    out_.assign(256, 1);
    kernels::correlate(a_.data(), std::span(b_).first(taps), out_);
    expect_out(
        [&](std::size_t n) {
          double sum = 0;
          for (std::size_t k = 0; k < taps; ++k) sum += double{b_[k]} * a_[n + k];
          return sum;
        },
        1e-5);
  }
  for (const std::size_t taps : {128, 256}) {
    Signal odd(b_.begin(), b_.begin() + static_cast<Frames>(taps));
    for (std::size_t k = 0; k < taps; k += 2) odd[k] = 0;
    kernels::correlate_odd(a_.data(), odd, out_);
    expect_out([&](std::size_t n) { return std::inner_product(odd.begin(), odd.end(), &a_[n], 0.0); }, 1e-5);
  }
  double y = 0.3;
  const float last = kernels::one_pole(a_, 0.9F, 0.1F, 0.3F, out_);
  EXPECT_EQ(last, out_.back());
  expect_out([&](std::size_t n) { return y = 0.9 * y + 0.1 * a_[n]; });
  y = 0.3;
  Signal biases(256);
  kernels::add_bias({.offset = 0.2F, .follow = -2, .floor = 0.45F, .pole = 0.9F}, 0.3F,
                    out_ = Signal(a_.begin(), a_.begin() + 256), biases, biases);
  expect_out(
      [&](std::size_t n) { return a_[n] + 0.2 - 2 * std::max(y = 0.9 * y + 0.1 * std::abs(a_[n]), 0.45); });
  expect_out([&](std::size_t n) { return a_[n] + biases[n]; });
  std::vector biquads(5, dsp::BiquadFilter({.b0 = 0, .b1 = -1}));
  kernels::run_biquads(biquads, out_ = Signal(a_.begin(), a_.begin() + 256));
  expect_out([&](std::size_t n) { return n < 5 ? 0 : -a_[n - 5]; });
  y = 0.3;
  kernels::allpass_df1(&a_[1], b_, 0.3F, out_);
  expect_out([&](std::size_t n) { return y = a_[n] + b_[n] * (y - a_[n + 1]); }, 1e-5);

  std::vector<std::complex<float>> bins(37, {1, 2});
  kernels::multiply_bins(bins, std::vector<std::complex<float>>(37, {3, -4}));
  EXPECT_EQ(std::ranges::count(bins, std::complex<float>(11, 2)), 37);
}

TEST_P(Kernels, Dealing) {
  for (const std::size_t count : {1, 3, 5}) {
    std::vector<Signal> rows(count, Signal(64));
    const std::vector<kernels::Out> views(rows.begin(), rows.end());
    kernels::deal(std::span(a_).first(64 * count), views);
    for (std::size_t n = 0; n < 64 * count; ++n) ASSERT_EQ(rows[n % count][n / count], a_[n]);
  }
}

TEST_P(Kernels, RaisingTheRate) {
  constexpr int kHalf = 20;
  Signal response(kernels::kLanes);
  response.insert(response.end(), b_.begin(), b_.begin() + (2 * kHalf + 1));
  response.resize(response.size() + kernels::kLanes);
  for (const int factor : {1, 2, 5, 12, 40}) {
    for (const std::size_t length : {16, 112, 400}) {
      out_.resize(length);
      kernels::raise_rate(&a_[40], {response, static_cast<std::size_t>(factor)}, factor / 2, out_);
      expect_out(
          [&](std::size_t n) {
            double sum = 0;
            for (int i = -40; i < 450; ++i) {
              const int time = factor / 2 + static_cast<int>(n) - factor * i;
              if (std::abs(time) <= kHalf) sum += double{a_[40 + i]} * b_[kHalf + time];
            }
            return sum;
          },
          1e-5);
    }
  }
}

TEST_P(Kernels, TheSpectrumOfARealSignal) {
  const auto dft = [](std::size_t bin, std::size_t size, const auto& sample) {
    std::complex<double> sum;
    for (std::size_t n = 0; n < size; ++n)
      sum += sample(n) * std::polar(1.0, -kTwoPi * static_cast<double>(bin * n) / static_cast<double>(size));
    return sum;
  };
  std::vector<std::complex<float>> half;
  std::vector<std::complex<float>> turns;
  for (std::size_t k = 0; k <= 40; ++k) {
    half.emplace_back(
        dft(k, 40, [&](std::size_t n) { return std::complex<double>(a_[2 * n], a_[2 * n + 1]); }));
    turns.emplace_back(std::polar(0.5, -kTwoPi * (0.25 + static_cast<double>(k) / 80)));
  }
  Signal parts(64);
  kernels::separate_parts(kernels::floats_of(turns), parts);
  kernels::real_spectrum(kernels::floats_of(half), parts, out_ = Signal(64));
  expect_out(
      [&](std::size_t n) {
        const std::complex<double> bin = dft(n / 2, 80, [&](std::size_t i) { return double{a_[i]}; });
        return n % 2 == 0 ? bin.real() : bin.imag();
      },
      1e-5);
}

TEST_P(Kernels, IntegersOfEachSizeArePackedAndUnpacked) {
  for (const std::size_t size : {1, 2, 3, 4}) {
    const double scale = std::exp2(8 * size - 1);
    std::vector<double> samples(a_.begin(), a_.begin() + 23);
    samples[5] = -1;
    EXPECT_EQ(kernels::peak_of(samples), 1);
    std::vector<std::int32_t> words(samples.size());
    kernels::quantise(samples, scale, words);
    std::vector<char> bytes(samples.size() * size + 16);
    kernels::pack_integers(words, size, bytes.data());
    kernels::unpack_integers(bytes.data(), size, samples);
    for (std::size_t n = 0; n < samples.size(); ++n) {
      ASSERT_EQ(bytes[n * size], static_cast<char>(words[n]));
      ASSERT_EQ(samples[n], words[n] / scale);
    }
    samples.back() = -2;
    EXPECT_EQ(kernels::peak_of(samples), 2);
  }
}

TEST_P(Kernels, Spectra) {
  const auto pair = [](const Signal& x, std::size_t n) {
    return std::complex<double>(x[2 * n], x[2 * n + 1]);
  };
  kernels::powers(a_, out_);
  expect_out([&](std::size_t n) { return std::norm(pair(a_, n)); });
  Signal a(256);
  Signal b(256);
  kernels::separate_parts(a_, a);
  kernels::separate_parts(b_, b);
  kernels::sum_products(std::array<const float*, 2>{a.data(), b.data()},
                        std::array<const float*, 2>{b.data(), b.data()}, out_);
  expect_out([&](std::size_t n) {
    const std::complex<double> sum = (pair(a_, n / 2) + pair(b_, n / 2)) * pair(b_, n / 2);
    return n % 2 == 0 ? sum.real() : sum.imag();
  });
}

TEST_P(Kernels, Extents) {
  Signal low(3);
  Signal high(3);
  kernels::extents(std::span(a_).first(96), low, high);
  for (std::size_t i = 0; i < 3; ++i) {
    EXPECT_EQ(low[i], std::ranges::min(std::span(a_).subspan(32 * i, 32)));
    EXPECT_EQ(high[i], std::ranges::max(std::span(a_).subspan(32 * i, 32)));
  }
}

TEST_P(Kernels, QuantisingRoundsToEvenAndSaturates) {
  for (const double scale : {0x1p7, 0x1p15, 0x1p31}) {
    std::vector<double> samples{1, -1, 1e30, -1e30, 0.5 / scale, 1.5 / scale, -2.5 / scale};
    samples.insert(samples.end(), a_.begin(), a_.end());
    std::vector<std::int32_t> integers(samples.size());
    kernels::quantise(samples, scale, integers);
    for (std::size_t n = 0; n < samples.size(); ++n)
      ASSERT_EQ(integers[n], std::clamp(std::nearbyint(samples[n] * scale), -scale, scale - 1)) << n;
  }
}

TEST_P(Kernels, Phase) {
  kernels::rotate(a_, b_, c_, out_);
  expect_out([&](std::size_t n) {
    return (std::complex<double>(a_[n], b_[n]) * std::polar(1.0, kTwoPi * c_[n])).real();
  });
  kernels::trough_phase(a_, b_, out_);
  expect_out(
      [&](std::size_t n) { return out_[n] + wrap_cycles(std::atan2(-b_[n], -a_[n]) / kTwoPi - out_[n]); });
  kernels::pull_to_trough(c_, a_, b_, c_, out_);
  expect_out([&](std::size_t n) { return c_[n] - c_[n] * (c_[n] + std::hypot(a_[n], b_[n])); });
  kernels::periodic_lookup(Signal{0, 1, 0}, a_, out_);
  expect_out([&](std::size_t n) { return 2 * std::abs(wrap_cycles(a_[n])); });
  const std::array corners{kernels::Corner{0, 4 + 4.0F / 9, 0}, kernels::Corner{0.1F, -4 - 4.0F / 9, 0}};
  kernels::polyline({corners, 0.2F}, &a_[1], b_, out_);
  expect_out([&](std::size_t n) { return b_[n] * saw_offset(a_[n + 1], 0.1); });
}

// A phase just under 0 has a fraction of exactly 1 in single precision.
TEST_P(Kernels, ARoundedJumpIsCrossedHalfWayUp) {
  const std::array corners{kernels::Corner{0, 0, 1}};
  for (const float near_zero : {-1e-9F, 0.0F, 1e-9F}) {
    Signal x = sampled([](double n) { return (n - 101) / 512; }, 257, 1);
    x[101] = near_zero;
    kernels::polyline({corners, 0, 4}, &x[1], Signal(256, 1), out_);
    EXPECT_NEAR(out_[100], 0, 1e-5);
    EXPECT_NEAR(out_[101], -out_[99], 1e-5);
    EXPECT_LT(out_[101], 0.4);
    EXPECT_NEAR(out_[104], 0.5 - 4.0 / 512, 1e-5);
  }
}

TEST_P(Kernels, AllpassCoefficients) {
  kernels::allpass_coefficient(a_, Signal(256, std::sin(0.06F)), Signal(256, std::cos(0.06F)), out_);
  expect_out([&](std::size_t n) {
    const double q = kTwoPi * std::max(a_[n], 0.0F);
    return q / (2 * std::sin(0.06) + q * std::cos(0.06));
  });
  for (float& m : a_) m = 0.9F * std::abs(m);
  kernels::stretch_allpass_delay(a_, Signal(256, 4), 1, out_);
  expect_out([&](std::size_t n) {
    const double delay = 1 + 4 * 2 * a_[n] / (1 - double{a_[n]});
    return (delay - 1) / (delay + 1);
  });
}

TEST_P(Kernels, Curves) {
  Signal wide = noise(256, 12);
  kernels::tanh_clip(wide, out_);
  expect_out([&](std::size_t n) { return std::tanh(wide[n]); });
  kernels::exp_clip(a_, 6, out_);
  expect_out([&](std::size_t n) { return std::copysign(1 - std::exp(-6 * std::abs(a_[n])), a_[n]); });
  Signal table;
  for (int i = -1000; i <= 1000; ++i) table.push_back(static_cast<float>(2e-3 * i / (1 + square(1e-3 * i))));
  for (float& v : b_) v *= 0.7F;
  for (float& u : a_) u *= 0.7F;
  kernels::chebyshev_lookup(table, table, a_, b_, out_);
  expect_out([&](std::size_t n) { return a_[n] - b_[n] * a_[n]; });
}

TEST_P(Kernels, Columns) {
  dsp::Matrix gram(21);
  kernels::add_gram(a_, 32, gram);
  for (std::size_t i = 0; i < gram.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      double sum = 0;
      for (std::size_t row = 0; row < a_.size(); row += 32) sum += double{a_[row + i]} * a_[row + j];
      ASSERT_NEAR(gram(i, j), sum, 1e-5);
    }
  }
  const Signal x(a_.begin(), a_.begin() + 256);
  const auto earlier = [](const Signal& signal, std::size_t n, std::size_t rows) {
    return n >= 16 * rows ? signal[n - 16 * rows] : 0.0;
  };
  Signal state(32);
  kernels::biquad_columns({out_ = x, 16, 16}, {1, 0.5, 0.25, -0.5, 0.125}, state);
  expect_out([&](std::size_t n) {
    return x[n] + 0.5 * earlier(x, n, 1) + 0.25 * earlier(x, n, 2) + 0.5 * earlier(out_, n, 1) -
           0.125 * earlier(out_, n, 2);
  });
  std::vector<double> sums(16);
  kernels::follow_columns({out_ = x, 16, 16}, 0.5, std::span(a_).first(16), b_, c_, state = Signal(16));
  expect_out([&](std::size_t n) {
    return b_[n / 16] * x[n] + c_[n / 16] * (sums[n % 16] = 0.5 * sums[n % 16] + a_[n / 16] * x[n]);
  });
}

TEST_P(Kernels, ForTheListener) {
  kernels::multiply(a_, a_, c_);
  kernels::power_db(c_, 3, out_);
  expect_out([&](std::size_t n) { return 3 + power_to_db(c_[n]); }, 0.01);

  kernels::surprise(a_, b_, c_, out_);
  for (std::size_t n = 0; n < out_.size(); ++n) {
    const auto at = [&](const Signal& x) { return std::complex<double>(x[2 * n], x[2 * n + 1]); };
    ASSERT_NEAR(out_[n] / std::abs(at(a_) * at(c_) - at(b_) * at(b_)), 1.06, 0.061);
  }

  const std::array<kernels::Stretch, 16> stretches{{{5, 16}, {7, 0}, {100, 48}}};
  kernels::weighted_sums(a_.data(), stretches, b_.data(), out_ = Signal(16));
  const std::array<double, 16> sums{std::inner_product(&a_[5], &a_[21], &b_[0], 0.0), 0.0,
                                    std::inner_product(&a_[100], &a_[148], &b_[16], 0.0)};
  expect_out([&](std::size_t n) { return sums.at(n); });

  constexpr std::size_t kOutputs = 48;
  const std::array<std::size_t, 5> places{0, 1, 2, 4, 5};
  for (const std::size_t kind : {0, 1, 2, 3}) {
    const kernels::DenseLayer layer{{0, 3, 200}, 7,        a_.size(),
                                    kOutputs,    kOutputs, static_cast<kernels::Activation>(kind)};
    Signal values = a_;
    values.resize(layer.output_at(6));
    kernels::dense_layer(layer, b_.data(), places, values.data());
    out_.assign(values.begin() + std::ssize(a_), values.end());
    expect_out([&](std::size_t n) {
      double x = b_[n % kOutputs];
      for (std::size_t i = 0; i < 3; ++i)
        x += a_[layer.inputs[i] + 7 * (n / kOutputs)] * b_[kOutputs * (i + 1) + n % kOutputs];
      return n / kOutputs == 3
                 ? 0
                 : std::array{x, std::max(x, 0.0), 1 / (1 + std::exp(-x)), std::tanh(x)}.at(kind);
    });
  }
}

TEST_P(Kernels, ForSharingNotes) {
  Signal teeth(256);
  std::vector<std::int32_t> partials(256);
  kernels::comb_teeth({10, 1e-3F, 1, 0, 0.01F}, teeth, partials);
  for (const int k : {1, 5, 20}) {
    const double centre = 10 * k * std::sqrt(1 + 1e-3 * k * k);
    EXPECT_EQ(partials[std::lround(centre)], k - 1);
    EXPECT_GT(teeth[std::lround(centre)], 0.9);
    EXPECT_LT(teeth[std::lround(centre) + 5], 0.06);
  }
  Signal total(256, 1);
  kernels::comb_powers(teeth, partials, a_.data(), out_, total);
  expect_out([&](std::size_t n) { return square(teeth[n] * a_[partials[n]]); });
  expect_out([&](std::size_t n) { return total[n] - 1; });

  const std::array<std::int32_t, 5> edges{0, 3, 3, 50, 256};
  kernels::comb_sums(teeth, a_, total = b_, edges, out_ = Signal(4));
  expect_out(
      [&](std::size_t k) {
        double sum = 0;
        for (int n = edges[k]; n < edges[k + 1]; ++n) sum += square(a_[n] * b_[n]) * teeth[n];
        return sum;
      },
      1e-5);
  kernels::add_rows(std::span(a_).first(6), b_.data(), out_ = Signal(32, 1));
  expect_out([&](std::size_t n) {
    double sum = 1;
    for (std::size_t row = 0; row < 6; ++row) sum += a_[row] * b_[32 * row + n];
    return sum;
  });
  kernels::scale_pairs(a_, std::span(b_).first(128), out_ = Signal(256));
  expect_out([&](std::size_t n) { return a_[n] * b_[n / 2]; });
  kernels::multiply_parts(out_ = Signal(256, 2), total = a_, b_, c_);
  expect_out([&](std::size_t n) { return 2 * b_[n] - a_[n] * c_[n]; });
  out_ = Signal(total.begin(), total.begin() + 256);
  expect_out([&](std::size_t n) { return 2 * c_[n] + a_[n] * b_[n]; });

  kernels::add_windowed(a_, b_, out_ = Signal(256, 1), total = Signal(256));
  expect_out([&](std::size_t n) { return 1 + a_[2 * n] * b_[n]; });
  out_ = total;
  expect_out([&](std::size_t n) { return a_[2 * n + 1] * b_[n]; });
  out_.resize(17);
  kernels::strided_correlate(a_.data(), 5, std::span(b_).first(48), out_);
  expect_out([&](std::size_t n) { return std::inner_product(b_.begin(), b_.begin() + 48, &a_[5 * n], 0.0); },
             1e-5);
  kernels::narrow(std::vector<double>(a_.begin(), a_.begin() + 17), out_);
  expect_out([&](std::size_t n) { return a_[n]; }, 0);
}

TEST_P(Kernels, Analysis) {
  const Signal tone = sampled(
      [](double n) {
        return std::cos(kTwoPi * (n - 100) / 50 + 1) + 0.5 * std::cos(3 * kTwoPi * (n - 100) / 50 - 2);
      },
      208, 1);
  std::array<std::complex<float>, kernels::kDemodulatedHarmonics> amplitudes;
  kernels::demodulate(tone, {100, 100, 0.02F}, amplitudes);
  EXPECT_NEAR(std::arg(amplitudes[0]), 1, 1e-4);
  EXPECT_LT(std::abs(amplitudes[1] / amplitudes[0]), 1e-4);
  EXPECT_LT(std::abs(amplitudes[2] / amplitudes[0] - std::polar(0.5F, -3.0F)), 1e-4);
}

}  // namespace pdfx::test
