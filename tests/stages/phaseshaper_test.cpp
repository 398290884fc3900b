#include "support/signals.hpp"

namespace pdfx::test {

TEST(Phaseshaper, GivesTheClosedFormWithoutAPitch) {
  const Signal y = through(R"({"type": "phaseshaper", "d": 0.2, "dc_block_hz": 0})", sine(173, 0.5));
  EXPECT_LT(
      error_db(
          y,
          sampled([](double t) { return -0.5 * std::cos(kTwoPi * (173 * t + saw_offset(173 * t, 0.2))); },
                  0.5),
          4800),
      -60);
}

}  // namespace pdfx::test
