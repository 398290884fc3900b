#include "reports/spectrum.hpp"

#include <fmt/format.h>

#include "io/plot/panels.hpp"
#include "io/text/json.hpp"
#include "measure/harmonics/spectrum.hpp"
#include "pdfx/error.hpp"
#include "reports/channels.hpp"

namespace pdfx::reports {
namespace {

constexpr std::array<std::string_view, 3> kModeHeaders{
    kHarmonicsHeader, "frequency_hz,amplitude,level_db,phase_rad", "time,frequency_hz,level_db"};
constexpr Frames kMostExcerptFrames = 1 << 22;

// One file's spectrum.
class SpectrumJob {
 public:
  SpectrumJob(const SpectrumRequest& request, const io::Path& path)
      : request_(request), input_(path), rate_hz_(input_.format().rate_hz) {
    require_analysis_rate(input_);
    channel_ = request.channel.or_sounding(input_);
    read_ = channel_reader(input_, channel_);
    start_ = std::llround(request_.start_seconds.value_or(0) * rate_hz_);
    if (request_.duration_seconds) length_ = std::llround(*request_.duration_seconds * rate_hz_);
    if (read_(start_, 1).empty())
      throw IoError(fmt::format("{}: {}", input_.name(),
                                start_ > 0 ? "ends before --start; lower it" : "has no samples"));
  }

  io::Figure write(io::OutputFile& output, const std::optional<std::string>& label, bool is_drawn,
                   const io::Log& log) {
    output.made_from(input_.file());
    io::CsvWriter csv(output);
    std::vector<io::Panel> panels;
    if (request_.mode == SpectrumMode::harmonics) {
      const measure::SteadyTone steady = measure();
      const measure::Tone& tone = steady.tone;
      request_.is_json ? output.append(json_of(steady, label))
                       : write_harmonics(csv, tone, request_.harmonics, label);
      log.note(fmt::format(
          "{}: {:.3f} Hz, THD {:.4g}%, THD+N {:.4g}%, noise floor {:.1f} dB, from {:.2f} to {:.2f} s of "
          "channel {}",
          input_.name(), tone.f0_hz, tone.thd_percent(request_.harmonics), tone.thd_n_percent(),
          tone.noise_floor_db(), seconds(steady.start), seconds(steady.start + steady.length), channel_ + 1));
      if (is_drawn) panels = tone_panels(tone);
    } else if (request_.mode == SpectrumMode::bins) {
      panels = {write_bins(csv, label)};
    } else {
      const Frames length = write_spectrogram(csv, label);
      if (is_drawn)
        panels = {io::spectrogram_panel("", read_, rate_hz_, start_, length, request_.size.value_or(0))};
    }
    log_warnings(input_, log);
    return {io::shown_name(input_.name()), panels};
  }

 private:
  [[nodiscard]] double seconds(Frames frames) const { return static_cast<double>(frames) / rate_hz_; }

  std::vector<float> excerpt(Frames usual_length) {
    std::vector<float> x = read_(start_, std::min(length_.value_or(usual_length), kMostExcerptFrames + 1));
    if (std::ssize(x) > kMostExcerptFrames) {
      throw UsageError(fmt::format("{}: --duration is over the limit of {:.0f} s at this rate; shorten it",
                                   input_.name(), seconds(kMostExcerptFrames)));
    }
    return x;
  }

  measure::SteadyTone measure() {
    const measure::SteadySearch search{request_.freq_hz, request_.harmonics};
    try {
      if (length_) {
        const std::vector<float> x = excerpt(0);
        return {start_, std::ssize(x), 1, measure_whole(x, rate_hz_, search)};
      }
      measure::SteadyTone steady = measure_steady_tone(
          [&](Frames first, Frames count) { return read_(start_ + first, count); }, rate_hz_, search);
      steady.start += start_;
      return steady;
    } catch (const SignalError& error) {
      throw IoError(
          fmt::format("{}: has no harmonics to measure: {}; give --freq, choose a part with --start and "
                      "--duration, or use --mode bins",
                      input_.name(), error.what()));
    }
  }

  [[nodiscard]] std::string json_of(const measure::SteadyTone& steady,
                                    const std::optional<std::string>& label) const {
    const measure::Tone& tone = steady.tone;
    const auto rounded = [](double value) { return io::with_digits(value, 10); };
    io::Json json{{"file", input_.name()},
                  {"channel", channel_ + 1},
                  {"start_seconds", rounded(seconds(steady.start))},
                  {"duration_seconds", rounded(seconds(steady.length))},
                  {"f0_hz", rounded(tone.f0_hz)},
                  {"thd_percent", rounded(tone.thd_percent(request_.harmonics))},
                  {"thd_n_percent", rounded(tone.thd_n_percent())},
                  {"noise_floor_db", rounded(tone.noise_floor_db())},
                  {"noise_dbfs", rounded(power_to_db(2 * tone.noise_power))},
                  {"dc", rounded(tone.dc)},
                  {"harmonics", io::Json::array()}};
    const std::vector<std::string_view> columns = io::split(kHarmonicsHeader, ',');
    for (std::size_t k = 1; k <= std::min(request_.harmonics, tone.harmonics.size()); ++k) {
      const std::array<double, 6> values = harmonic_row(tone, k);
      io::Json& row = json["harmonics"].emplace_back();
      for (std::size_t i = 0; i < values.size(); ++i) row[std::string(columns[i])] = rounded(values[i]);
    }
    return label ? io::format_json_line(json) + '\n' : io::format_json(json);
  }

  [[nodiscard]] std::vector<io::Panel> tone_panels(const measure::Tone& tone) const {
    dsp::Harmonics listed = tone.harmonics;
    listed.resize(std::min(listed.size(), request_.harmonics));
    const std::vector levels{io::harmonic_levels("", listed, tone.f0_hz, io::Mark::stems)};
    std::vector<double> wave;
    const dsp::Wavetable table(tone.dc, listed);
    for (int n = 0; n <= 1000; ++n)
      wave.push_back(table(n / 500.0 + 0.5 - std::arg(listed.front()) / kTwoPi));
    return {{fmt::format("Harmonics of {:.2f} Hz", tone.f0_hz),
             {"frequency (Hz)", {{0, tone.f0_hz * static_cast<double>(listed.size() + 1)}}},
             io::level_axis(levels, 100),
             levels},
            {"Two periods of their sum",
             {"time (ms)"},
             {"amplitude (full scale = 1)"},
             {io::series_of("", wave, 0, 2 / tone.f0_hz)}}};
  }

  // Without --start or --duration, the steady part, or the start of a sound that has none.
  io::Panel write_bins(io::CsvWriter& csv, const std::optional<std::string>& label) {
    auto usual_length = static_cast<Frames>(10 * rate_hz_);
    if (!request_.start_seconds && !length_) {
      try {
        const measure::SteadyTone steady = measure::measure_steady_tone(read_, rate_hz_);
        if (steady.energy_share > 0.5)
          std::tie(start_, usual_length) = std::pair(steady.start, steady.length);
      } catch (const SignalError&) {
        start_ = 0;
      }
    }
    const std::vector<float> x = excerpt(request_.size ? static_cast<Frames>(*request_.size)
                                                       : std::min(usual_length, kMostExcerptFrames));
    const std::size_t size = request_.size.value_or(std::max<std::size_t>(x.size(), 2));
    measure::SpectrumAnalyser analyser(size);
    std::vector<io::Series> levels(1);
    for (const std::complex<double> bin : analyser.transform(x)) {
      const dsp::Point point{
          rate_hz_ * static_cast<double>(levels[0].points.size()) / static_cast<double>(size),
          gain_to_db(std::abs(bin))};
      levels[0].points.push_back(point);
      if (label) csv.text(*label);
      csv.numbers({point.x, std::abs(bin), point.y, std::arg(bin)}).end_row();
    }
    return {"", {"frequency (Hz)"}, io::level_axis(levels, 140), levels};
  }

  // Returns how many frames of audio it covered.
  Frames write_spectrogram(io::CsvWriter& csv, const std::optional<std::string>& label) {
    const auto size = static_cast<Frames>(request_.size.value_or(io::spectrogram_size(rate_hz_)));
    const Frames hop = size / 4;
    measure::SpectrumAnalyser analyser(size);
    Frames covered = 0;
    const auto take = [&](Frames count) {
      std::vector<float> more =
          read_(start_ + covered, std::min(count, length_.value_or(covered + count) - covered));
      covered += std::ssize(more);
      return more;
    };
    std::vector<float> frame(size / 2);
    for (Frames centre = 0;; centre += hop) {
      const std::vector<float> more = take(size - std::ssize(frame));
      if (centre >= covered) return covered;
      frame.insert(frame.end(), more.begin(), more.end());
      frame.resize(size);
      double bin = 0;
      for (const std::complex<double> value : analyser.transform(frame)) {
        if (label) csv.text(*label);
        csv.numbers({seconds(start_ + centre), bin++ * rate_hz_ / static_cast<double>(size),
                     std::round(100 * power_to_db(std::norm(value))) / 100})
            .end_row();
      }
      frame.erase(frame.begin(), frame.begin() + hop);
    }
  }

  SpectrumRequest request_;
  io::AudioReader input_;
  double rate_hz_;
  std::size_t channel_ = 0;
  measure::SignalReader read_;
  Frames start_ = 0;
  std::optional<Frames> length_;
};

}  // namespace

void write_spectrum_header(const SpectrumRequest& request, io::OutputFile& output, bool has_file_column) {
  if (request.is_json) return;
  io::CsvWriter csv(output);
  if (has_file_column) csv.names("file");
  csv.names(kModeHeaders.at(static_cast<std::size_t>(request.mode))).end_row();
}

io::Figure write_spectrum(const SpectrumRequest& request, const io::Path& input, io::OutputFile& output,
                          const std::optional<std::string>& label, bool is_drawn, const io::Log& log) {
  return SpectrumJob(request, input).write(output, label, is_drawn, log);
}

io::Figure overlaid(std::vector<io::Figure> figures) {
  std::erase_if(figures, [](const io::Figure& figure) { return figure.panels.empty(); });
  io::Figure all;
  for (io::Figure& figure : figures) {
    for (std::size_t i = 0; i < figure.panels.size(); ++i) {
      io::Panel& panel = figure.panels[i];
      for (io::Series& series : panel.series) {
        series.name = figure.title;
        // Stems would hide each other.
        if (series.mark == io::Mark::stems) series.mark = io::Mark::dots;
      }
      if (panel.heatmap || i == all.panels.size()) {
        if (i == 0) panel.title = panel.heatmap ? figure.title : "";
        all.panels.push_back(std::move(panel));
        continue;
      }
      io::Panel& joint = all.panels[i];
      std::ranges::move(panel.series, std::back_inserter(joint.series));
      for (const auto axis : {&io::Panel::x, &io::Panel::y}) {
        io::Axis::Limits& range = (joint.*axis).range;
        if (const io::Axis::Limits& own = (panel.*axis).range; range && own)
          range = {std::min(range->first, own->first), std::max(range->second, own->second)};
      }
    }
  }
  all.columns = all.panels.size() > 2 ? 2 : 1;
  return all;
}

}  // namespace pdfx::reports
