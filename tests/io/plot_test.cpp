#include "io/plot/thinning.hpp"
#include "support/signals.hpp"

namespace pdfx::test {

TEST(Plot, ThinningKeepsTheExtremesOfALongLine) {
  io::Series series;
  for (const float y : noise(500'000, 1))
    series.points.push_back({static_cast<double>(series.points.size()), y});
  series.points[123'456].y = 5;
  series.points[345'678].y = -7;
  const std::vector<dsp::Point> kept = io::visible_points(series);
  EXPECT_LT(kept.size(), 50'000);
  EXPECT_EQ(std::ranges::max(kept, {}, &dsp::Point::y).x, 123'456);
  EXPECT_EQ(std::ranges::min(kept, {}, &dsp::Point::y).x, 345'678);
}

}  // namespace pdfx::test
