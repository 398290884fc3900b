#include "notes/pitch_track.hpp"
#include "support/signals.hpp"

namespace pdfx::test {

namespace {

std::vector<notes::TrackPoint> points_within(const Signal& x, double rate_hz, double from_seconds,
                                             double to_seconds) {
  std::vector<notes::TrackPoint> points = notes::track_signal(x, rate_hz);
  std::erase_if(points, [&](const notes::TrackPoint& point) {
    return point.position < from_seconds * rate_hz || point.position > to_seconds * rate_hz;
  });
  EXPECT_NEAR(static_cast<double>(points.size()), (to_seconds - from_seconds) / 0.005, 2);
  return points;
}

}  // namespace

TEST(Tracker, CoversItsRangeAtEveryRate) {
  for (const double rate_hz : {16000.0, 44100.0, 192000.0}) {
    for (const double hz : {30.0, 82.4, 440.0, 1760.0, 4200.0}) {
      for (const notes::TrackPoint& point : points_within(sine(hz, 0.6, 0.5, rate_hz), rate_hz, 0.2, 0.4)) {
        ASSERT_LT(cents_off(point.pitch.hz, hz), 5) << hz << " Hz at " << rate_hz;
        ASSERT_NEAR(wrap_cycles(point.cycles - hz * point.position / rate_hz), 0, 2e-3)
            << hz << " Hz at " << rate_hz;
      }
    }
  }
}

// Pulses through formants with a falling pitch, no fundamental and noise, as a voice on the telephone.
TEST(Tracker, FollowsSpeechLikeGlidesWithoutAFundamental) {
  const auto pitch_at = [](double t) { return 130 - 40 * t + 12 * std::sin(kTwoPi * 3 * t); };
  double cycles = 0;
  Signal x = sampled(
      [&](double t) {
        cycles += pitch_at(t) / kRate;
        double sum = 0;
        for (int k = 3; k < 20; ++k)
          sum += std::cos(kTwoPi * k * cycles + k * k) / (1 + square((k * pitch_at(t) - 650) / 150));
        return 0.2 * sum;
      },
      1);
  std::ranges::transform(x, noise(x.size(), 0.03F), x.begin(), std::plus());
  for (const notes::TrackPoint& point : points_within(x, kRate, 0.05, 0.95)) {
    ASSERT_LT(cents_off(point.pitch.hz, pitch_at(point.position / kRate)), 25) << point.position;
  }
}

// While a pitch is clear, the longest lags are not searched.
TEST(Tracker, FollowsALeapDownFromAClearNote) {
  for (const double divisor : {2.0, 3.0, 4.0, 8.0}) {
    const double low_hz = 880 / divisor;
    const Signal x = sampled(
        [&](double t) {
          return 0.2 * std::sin(kTwoPi * 880 * t) + (t < 0.5 ? 0 : 0.3 * std::sin(kTwoPi * low_hz * t));
        },
        1);
    for (const notes::TrackPoint& point : points_within(x, kRate, 0.1, 0.47))
      ASSERT_LT(cents_off(point.pitch.hz, 880), 5) << divisor;
    for (const notes::TrackPoint& point : points_within(x, kRate, 0.53, 0.9))
      ASSERT_LT(cents_off(point.pitch.hz, low_hz), 5) << divisor;
  }
}

}  // namespace pdfx::test
