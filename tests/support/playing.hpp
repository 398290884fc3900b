#pragma once

#include "support/command.hpp"

// Music whose notes are known, and measures of how each was shaped.
namespace pdfx::test {

struct Played {
  double start_seconds = 0;
  double end_seconds = 0;
  double key = 0;
  double peak = 0.2;
  /// In nepers a second.
  double decay = 0;
  int partials = 6;
};

double hz_of(double key);
/// Partials that fall as k^-2, with an attack of 4 ms and a release of 20 ms.
Signal music(const std::vector<Played>& notes, double seconds, double rate_hz = kRate);
/// A note of one partial that glides through these keys, at even steps of time.
Signal glide(const std::vector<double>& keys, double seconds);
std::span<const float> part_of(const Signal& x, double from_seconds, double to_seconds,
                               double rate_hz = kRate);

/// How far the output's spectrogram is from the ideal's, over how far the input's is. 0 dB is no better than
/// dry.
double miss_db(const Signal& output, const Signal& input, const Signal& ideal);
/// The mean frequency of the magnitude spectrum.
double centroid_hz(std::span<const float> x, double rate_hz = kRate);

class PlayingTest : public CommandTest {
 protected:
  /// The first channel that `pdfx process` makes of a file.
  static Signal processed(const std::string& path, const std::string& flags = "");
  /// A rate and a level, as the manual's figures are swept over them.
  struct Condition {
    int rate_hz = 0;
    double level_db = 0;
  };
  static constexpr std::array<Condition, 4> kConditions{{{48000, 0}, {22050, 0}, {96000, -20}, {44100, -40}}};
  /// A file at kRate is processed under that condition, and brought back.
  static Signal processed_at(const Condition& condition, const std::string& path,
                             const std::string& flags = "");
  /// Those that `--report` lists.
  static std::vector<Played> notes_in(const std::string& path, const std::string& flags = "");
};

}  // namespace pdfx::test
