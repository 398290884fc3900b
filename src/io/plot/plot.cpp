#include "io/plot/plot.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>

#include "io/plot/thinning.hpp"
#include "io/text/text.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

// Okabe and Ito's colours, which people with colour blindness can tell apart.
constexpr std::array<std::string_view, 8> kColours{"#0072B2", "#D55E00", "#009E73", "#CC79A7",
                                                   "#E69F00", "#555555", "#56B4E9", "#000000"};

// Octal escapes leave nothing that gnuplot could take for a quote, a backtick or a macro.
// It reads four digits after a leading 0.
std::string gnuplot_string(std::string_view text) {
  std::string literal = "\"";
  for (const char letter : printable(text)) {
    const auto code = static_cast<unsigned char>(letter);
    literal +=
        code >= 0x80 || std::isalnum(code) != 0 ? std::string(1, letter) : fmt::format("\\{:04o}", code);
  }
  return literal + '"';
}

std::string axis_commands(std::string_view name, const Axis& axis) {
  const bool is_set = axis.range && axis.range->second > axis.range->first;
  return fmt::format("set {0}label {1}\nset {0}range [{2}]\n{3} logscale {0}\n", name,
                     gnuplot_string(axis.label),
                     is_set ? fmt::format("{}:{}", axis.range->first, axis.range->second) : "*:*",
                     axis.is_logarithmic ? "set" : "unset");
}

std::string heatmap_commands(const Heatmap& map) {
  std::string script = axis_commands("cb", map.colour) + "$map << END\n";
  for (const std::vector<float>& row : map.rows) script += fmt::format("{:.4g}\n", fmt::join(row, " "));
  return script + fmt::format("END\nplot $map matrix using ({}+$2*{}):({}+$1*{}):3 with image notitle\n",
                              map.first.x, map.step.x, map.first.y, map.step.y);
}

std::string series_commands(const Panel& panel) {
  std::string data;
  std::vector<std::string> plots;
  for (const Series& series : panel.series) {
    if (std::ranges::all_of(series.points, [](const dsp::Point& point) { return std::isnan(point.y); }))
      continue;
    data += fmt::format("$s{} << END\n", plots.size());
    for (const auto& [x, y] : visible_points(series)) {
      if (series.mark == Mark::stems)
        data += fmt::format("\n{:.7g} {:.6g}\n", x, std::min(panel.y.range ? panel.y.range->first : 0, y));
      data += std::isnan(y) ? "\n" : fmt::format("{:.7g} {:.6g}\n", x, y);
    }
    data += "END\n";
    constexpr std::array<std::string_view, 4> kStyles{"lines lw 1.4", "lines lw 1.6 dt 2",
                                                      "points pt 7 ps 0.6", "lines lw 2"};
    plots.push_back(fmt::format("$s{} with {} lc rgb '{}' title {}", plots.size(),
                                kStyles.at(static_cast<std::size_t>(series.mark)),
                                kColours.at(plots.size() % kColours.size()), gnuplot_string(series.name)));
  }
  if (plots.empty()) return "set xrange [0:1]\nset yrange [0:1]\nplot -1 title 'nothing to show'\n";
  return fmt::format("{}plot {}\n", data, fmt::join(plots, ", "));
}

std::string figure_script(const Figure& figure, std::string_view terminal) {
  const auto rows = (std::ssize(figure.panels) + figure.columns - 1) / figure.columns;
  std::string script = fmt::format(
      "set encoding utf8\nset terminal {} size 1200,{} noenhanced font 'sans,11' background '#ffffff'\n"
      "set grid lc rgb '#cccccc'\nset key tmargin right horizontal samplen 2\nset autoscale xfix\nset tics "
      "nomirror "
      "out\n"
      "set palette defined (0 '#000004', 1 '#51127c', 2 '#b73779', 3 '#fc8961', 4 '#fcfdbf')\n"
      "set multiplot layout {},{} title {}\n",
      terminal, rows == 1 ? 560 : 40 + 340 * rows, rows, figure.columns, gnuplot_string(figure.title));
  for (const Panel& panel : figure.panels) {
    const bool has_map =
        panel.heatmap && panel.heatmap->rows.size() > 1 && panel.heatmap->rows.front().size() > 1;
    script += fmt::format(
        "set title {}\n{}{}set autoscale xfix\n{}", gnuplot_string(panel.title), axis_commands("x", panel.x),
        axis_commands("y", panel.y),
        has_map ? "set autoscale yfix\n" + heatmap_commands(*panel.heatmap) : series_commands(panel));
  }
  return script + "unset multiplot\n";
}

std::string terminal_for(const Path& path) {
  if (extension_of(path) == ".png") return "pngcairo";
  if (extension_of(path) == ".svg") return "svg";
  throw UsageError(path.string() + ": a plot's name must end in .png or .svg");
}

Path find_gnuplot(const Path& plot) {
  const char* folders = ::secure_getenv("PATH");
  for (const std::string_view folder : split(folders != nullptr ? folders : "", ':')) {
    Path program = Path(folder) / "gnuplot";
    if (!folder.empty() && ::access(program.c_str(), X_OK) == 0) return program;
  }
  throw IoError(
      plot.string() +
      ": plots need gnuplot, which was not found; install it (apt install gnuplot-nox), or leave out --plot");
}

// Returns true if it succeeded.
bool run_gnuplot(const Path& program, const File& script, const File& picture, const File& messages) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, script.descriptor(), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, picture.descriptor(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, messages.descriptor(), STDERR_FILENO);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t no_signals;
  sigemptyset(&no_signals);
  posix_spawnattr_setsigmask(&attributes, &no_signals);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
  std::string name = "gnuplot";
  std::string option = "--default-settings";
  const std::array<char*, 3> arguments{name.data(), option.data(), nullptr};
  pid_t child = 0;
  const int error = posix_spawn(&child, program.c_str(), &actions, &attributes, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  posix_spawnattr_destroy(&attributes);
  int status = 0;
  return error == 0 && ::waitpid(child, &status, 0) == child && status == 0;
}

}  // namespace

PlotFile::PlotFile(const Path& path)
    : terminal_(terminal_for(path)), gnuplot_(find_gnuplot(path)), output_(path) {}

void PlotFile::draw(const Figure& figure) {
  const std::string& name = output_.file().name();
  File script = File::temporary(name);
  const File picture = File::temporary(name);
  const File messages = File::temporary(name);
  script.write(0, figure_script(figure, terminal_));
  if (!run_gnuplot(gnuplot_, script, picture, messages) || picture.size() == 0) {
    throw IoError(
        fmt::format("{}: gnuplot failed: {}", name,
                    printable(trim(messages.read(std::max<Bytes>(messages.size() - 200, 0), 200)))));
  }
  // gnuplot does not report a full disk, so the last copy is made here.
  output_.append(picture.read(0, picture.size()));
}

}  // namespace pdfx::io
