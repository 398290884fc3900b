#include "pdfx/io/pitch_file.hpp"

#include "pdfx/error.hpp"
#include "pdfx/io/text.hpp"
#include "support/signals.hpp"

namespace pdfx::test {

TEST(PitchFile, IsReadAsPeopleSaveIt) {
  for (const char* text :
       {"time,frequency,confidence\n0.5,220.5,1\n1.5,0,0\n",
        "\uFEFFTime;Frequency\r\n0,5;220,5\r\n1,5;0\r\n;\r\n", "My take 2\n\nf0\ttime\n220.5\t0.5\nNaN\t1.5",
        "0.5 220.5\r1.5  --undefined--\r", "# notes\n\"0,5\",\"220,5\"\n\"1,5\",\"\"\n",
        "time (ms),pitch (Hz)\n500,220.5\n1500,-1\n"}) {
    const std::vector<analysis::TimedPitch> readings =
        io::parse_pitch_csv(io::decode_text(text), "p.csv").readings;
    ASSERT_EQ(readings.size(), 2) << text;
    EXPECT_EQ(readings[0].seconds, 0.5) << text;
    EXPECT_EQ(readings[0].pitch.hz, 220.5) << text;
    EXPECT_EQ(readings[1].seconds, 1.5) << text;
    EXPECT_EQ(readings[1].pitch.hz, 0) << text;
  }
}

TEST(PitchFile, WhatIsUnclearIsRefused) {
  for (const char* text : {"", "time,frequency\n", "0,220\n0.1,abc\n", "1,220\n0,220\n",
                           "time,frequency\n0,5,220,5\n", "0,220\noops,220\n", "0\n1\n"}) {
    EXPECT_THROW(io::parse_pitch_csv(text, "p.csv"), UsageError) << text;
  }
}

}  // namespace pdfx::test
