#include "reports/render_extras.hpp"

#include <fmt/format.h>

#include "io/plot/panels.hpp"
#include "pdfx/error.hpp"
#include "reports/channels.hpp"

namespace pdfx::reports {

void RenderExtras::write(io::AudioReader& input, const io::File& rendered) {
  if (!plot_ && !spectrum_) return;
  io::AudioReader output(rendered.duplicate());
  require_analysis_rate(output);
  const double rate_hz = output.format().rate_hz;
  const std::size_t channel = sounding_channel(output);
  if (plot_) {
    const Frames length = input.frames_read();
    plot_->draw(io::before_and_after(io::shown_name(input.name()), channel_reader(input, channel),
                                     channel_reader(output, channel), rate_hz, length));
    plot_->commit();
  }
  if (!spectrum_) return;
  io::CsvWriter csv(*spectrum_);
  csv.names(kHarmonicsHeader).end_row();
  try {
    write_harmonics(csv, measure::measure_steady_tone(channel_reader(output, channel), rate_hz).tone,
                    kListedHarmonics);
  } catch (const SignalError& error) {
    throw IoError(
        fmt::format("{}: was written, but has no harmonics for --spectrum: {}; try pdfx spectrum --mode bins",
                    output.name(), error.what()));
  }
  spectrum_->commit();
}

}  // namespace pdfx::reports
