#include "io/text/pitch_file.hpp"

#include "io/text/text.hpp"
#include "pdfx/error.hpp"
#include "support/signals.hpp"

namespace pdfx::test {

TEST(PitchFile, IsReadAsPeopleSaveIt) {
  for (const char* text :
       {"time,frequency,confidence\n0.5,220.5,1\n1.5,0,0\n",
        "\uFEFFTime;Frequency\r\n0,5;220,5\r\n1,5;0\r\n;\r\n", "My take 2\n\nf0\ttime\n220.5\t0.5\nNaN\t1.5",
        "0.5 220.5\r1.5  --undefined--\r", "# notes\n\"0,5\",\"220,5\"\n\"1,5\",\"\"\n",
        "time (ms),pitch (Hz)\n500,220.5\n1500,-1\n", "0,5 220,5\n1,5 0\n",
        "time,pitch_midi,frequency_hz\n0.5,57,220.5\n1.5,0,0\n",
        "time,pitch,centroid_hz\n0.5,220.5,1500\n1.5,0,1500\n",
        "# sample rate 48000 Hz\ntime,frequency\n0.5,220.5\n1.5,0\n",
        "time,frequency\n# hop 10 ms, pitch by yin\n0.5,220.5\n1.5,0\n",
        "# pitch by yin, hop in ms\n0.5,220.5\n1.5,0\n", "Pitch over time\n0.5,220.5\n1.5,0\n",
        "# time_ms f0\n500 220.5\n1500 0\n", "Time (milliseconds),Frequency (Hz)\n500,220.5\n1500,0\n"}) {
    const std::vector<notes::TimedPitch> readings =
        io::parse_pitch_csv(io::decode_text(text), "p.csv").readings;
    ASSERT_EQ(readings.size(), 2) << text;
    EXPECT_EQ(readings[0].seconds, 0.5) << text;
    EXPECT_EQ(readings[0].pitch.hz, 220.5) << text;
    EXPECT_EQ(readings[1].seconds, 1.5) << text;
    EXPECT_EQ(readings[1].pitch.hz, 0) << text;
  }
}

TEST(PitchFile, WhatIsUnclearIsRefused) {
  for (const char* text :
       {"", "time,frequency\n", "0,220\n0.1,abc\n", "1,220\n0,220\n", "time,frequency\n0,5,220,5\n",
        "0,220\noops,220\n", "0,220\n#REF!,220\n", "0\n1\n", "frame,f0\n0,220\n1,220\n",
        "time,cents\n0,5700\n", "time,f0_yin,f0_crepe\n0,220,110\n", "start_s,length_s,f0_hz\n0,,220\n"}) {
    EXPECT_THROW(io::parse_pitch_csv(text, "p.csv"), UsageError) << text;
  }
}

TEST(PitchFile, PraatsThreeFormsAndMidiGiveTheSameCurve) {
  for (const char* text :
       {"\"ooTextFile\"\n\"PitchTier\"\n0 12 2\n1\t220\n12\t440\n",
        "File type = \"ooTextFile\"\nObject class = \"PitchTier\"\n\n0\n12\n2\n1\n220\n12\n440\n",
        "File type = \"ooTextFile\"\nObject class = \"PitchTier\"\n\nxmin = 0\nxmax = 12\npoints: size = "
        "2\npoints [1]:\n number = 1\n value = 220\npoints [2]:\n number = 12\n value = 440\n",
        "time,midi\n1,57\n12,69\n"}) {
    std::vector<double> values;
    for (const notes::TimedPitch& reading : io::parse_pitch_csv(text, "p").readings)
      values.insert(values.end(), {reading.seconds, reading.pitch.hz});
    EXPECT_EQ(values, (std::vector<double>{1, 220, 12, 440})) << text;
  }
}

TEST(PitchFile, ListsOfNotesAreReadAsOtherProgramsWriteThem) {
  for (const char* text : {"start,end,pitch,velocity\n0,1,69,90\n", "0.000000\t1.000000\tA4\n",
                           "start_time_s,end_time_s,pitch_midi,velocity,pitch_bend\n0,1,69,90,1,1,1\n",
                           "onset,duration,note\n0,1,A4\n", "start_s,length_s,f0_hz\n0,1,440\n"}) {
    const notes::PitchCurve list = io::parse_pitch_csv(text, "p.csv");
    ASSERT_EQ(list.notes.size(), 1) << text;
    EXPECT_NEAR(list.notes[0].hz, 440, 1e-6) << text;
    EXPECT_EQ(list.notes[0].length_seconds, 1) << text;
  }
}

}  // namespace pdfx::test
