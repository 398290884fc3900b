#pragma once

#include <utility>
#include <vector>

#include "dsp/polyline.hpp"
#include "io/output_file.hpp"

namespace pdfx::io {

enum class Mark : std::uint8_t { line, dashes, dots, stems };

/// A point whose y is NaN leaves a gap.
struct Series {
  std::string name;
  std::vector<dsp::Point> points;
  Mark mark = Mark::line;
};

struct Axis {
  using Limits = std::optional<std::pair<double, double>>;
  Axis(std::string_view text, Limits limits = {}) : label(text), range(std::move(limits)) {}

  std::string label;
  /// Without it, the data decide.
  Limits range;
  bool is_logarithmic = false;
};

/// Values on an even grid, one row for each x.
struct Heatmap {
  std::vector<std::vector<float>> rows;
  dsp::Point first;
  dsp::Point step;
  Axis colour;
};

struct Panel {
  std::string title;
  Axis x;
  Axis y;
  std::vector<Series> series{};
  std::optional<Heatmap> heatmap{};
};

struct Figure {
  std::string title;
  std::vector<Panel> panels;
  int columns = 1;
};

/// A picture to be drawn by gnuplot. Made before the work, so that a bad name or a missing gnuplot is found
/// early.
class PlotFile {
 public:
  /// Throws UsageError unless the name ends in .png or .svg, and IoError without gnuplot.
  explicit PlotFile(const Path& path);
  /// No text in the figure can run as a command.
  void draw(const Figure& figure);
  void commit() { output_.commit(); }

 private:
  std::string terminal_;
  Path gnuplot_;
  OutputFile output_;
};

}  // namespace pdfx::io
