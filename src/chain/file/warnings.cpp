#include "chain/file/warnings.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

#include "engine/true_stereo.hpp"
#include "io/metadata/metadata.hpp"
#include "io/text/text.hpp"
#include "notes/tally.hpp"
#include "stages/keys.hpp"

namespace pdfx::chain {
namespace {

constexpr double kLittlePitch = 0.3;

std::string_view name_of(io::Encoding encoding) {
  return io::kEncodingNames.at(static_cast<std::size_t>(encoding));
}

constexpr double kFewHeard = 0.5;

std::optional<std::string> note_file_problem(std::span<const notes::PlayedNote> notes, std::string_view file,
                                             double seconds, const PitchSummary& pitch) {
  const auto late =
      std::ranges::count_if(notes, [&](const auto& note) { return note.start_seconds >= seconds; });
  if (late == std::ssize(notes)) {
    return fmt::format(
        "lasts {:.3g} s and stays dry, since the first note of {} is at {:.6g} s; check the file", seconds,
        file, notes.front().start_seconds);
  }
  if (pitch.heard_share < kFewHeard) {
    return fmt::format(
        "the notes of {} can be heard in it for only {:.0f}% of their length; they may belong to other music",
        file, 100 * pitch.heard_share);
  }
  if (late == 0) return std::nullopt;
  return fmt::format("ends before the last {} of the {} notes of {}", late, notes.size(), file);
}

// Rows that lie far from the audio are in another unit, or from another file.
std::optional<std::string> pitch_file_problem(const stages::StageSpec& spec, double seconds,
                                              const PitchSummary& pitch) {
  const std::vector<notes::TimedPitch>& rows = spec.pitch_curve->readings;
  const auto* path = spec.get_if<stages::FilePath>(stages::key::kPitchFile);
  if (path != nullptr && notes_of(spec) != stages::Notes::one)
    return note_file_problem(spec.pitch_curve->notes, path->text, seconds, pitch);
  if (rows.size() < 2 || path == nullptr) return std::nullopt;
  const double covered = std::min(rows.back().seconds, seconds) - std::max(rows.front().seconds, 0.0);
  const bool runs_far_over = rows.back().seconds > 50 * seconds && rows.size() > 2;
  if (covered < kLittlePitch * seconds || runs_far_over) {
    return fmt::format(
        "lasts {:.3g} s, but the rows of {} run from {:.6g} to {:.6g} s, and outside them it stays dry; "
        "check that their times are in seconds",
        seconds, path->text, rows.front().seconds, rows.back().seconds);
  }
  if (pitch.voiced_share >= kLittlePitch) return std::nullopt;
  return fmt::format("{} gives a pitch for only {:.0f}% of it, and the rest stays dry", path->text,
                     100 * pitch.voiced_share);
}

std::optional<std::string> pitch_problem(const Chain& chain, const PitchSummary& pitch, double seconds) {
  if (!pitch.has_sound) return std::nullopt;
  bool is_estimated = false;
  for (const stages::StageSpec& spec : chain.stages) {
    if (!spec.pitch_curve) {
      is_estimated = is_estimated || has_notes(spec);
    } else if (auto problem = pitch_file_problem(spec, seconds, pitch)) {
      return problem;
    }
  }
  if (std::ranges::any_of(chain.stages, [](const stages::StageSpec& spec) {
        return spec.type->generates && has_notes(spec);
      })) {
    if (!is_estimated || pitch.voiced_share >= 0.5) return std::nullopt;
    return fmt::format(
        "only {:.0f}% of it has a pitch, and in the rest the oscillator is silent; for drums or noise use "
        "--method phaseshaper, or a fixed --freq",
        100 * pitch.voiced_share);
  }
  if (chain.live && pitch.chord_share > notes::kManyChordsShare && pitch.voiced_share < 0.5)
    return fmt::format(
        "{:.0f}% of it stayed dry, since chords are not shaped live; use --method oscillator, or leave out "
        "--live",
        100 * (1 - pitch.voiced_share));
  if (!chain.live && pitch.chord_share > notes::kManyChordsShare && pitch.split_share == 0)
    return fmt::format("{:.0f}% of it looks like a chord, which one pitch turns to mush; use --notes auto",
                       100 * pitch.chord_share);
  const double share = std::max(std::min(pitch.voiced_share, pitch.voiced_loudness_share), pitch.split_share);
  if (!is_estimated || share >= (chain.live ? 0.5 : kLittlePitch)) return std::nullopt;
  return fmt::format(
      "only {:.0f}% of it has a pitch, and the rest stays dry; for drums or noise use --method phaseshaper, "
      "--method waveshaper or a fixed --freq",
      100 * share);
}

}  // namespace

void add_pitch_warning(const Chain& chain, ProcessReport& report) {
  if (const auto problem = pitch_problem(chain, report.pitch.value_or(PitchSummary{}),
                                         static_cast<double>(report.frames) / report.format.rate_hz))
    report.warnings.push_back(*problem);
}

std::optional<std::string> guard_warning(const io::Delivery& delivery, const std::string& output) {
  if (!delivery.is_guarded) return std::nullopt;
  return fmt::format("{}: lowered by {:.2f} dB so that it does not clip; see --on-clip", output,
                     -gain_to_db(delivery.level_gain));
}

void add_warnings(const io::AudioReader& input, const std::string& output, const ProcessOptions& options,
                  ProcessReport& report) {
  const auto warn = [&](std::string_view file, std::string_view text) {
    report.warnings.push_back(fmt::format("{}: {}", file, text));
  };
  for (const std::string& warning : std::exchange(report.warnings, {})) warn(input.name(), warning);
  for (const std::string& warning : input.warnings()) warn(input.name(), warning);

  const io::Delivery& delivery = report.delivery;
  if (const auto lowered = guard_warning(delivery, output)) report.warnings.push_back(*lowered);
  if (delivery.clipped_samples > 0)
    warn(output, fmt::format("{} samples clipped, by up to {:.2f} dB", delivery.clipped_samples,
                             gain_to_db(delivery.peak * delivery.gain)));
  if (delivery.decoded_peak > 1)
    warn(output, fmt::format("the codec's peaks lie {:.2f} dB over full scale, where players may clip them",
                             gain_to_db(delivery.decoded_peak)));
  const std::string container = io::to_upper(io::name_of(report.format.container));
  const io::Encoding wanted = options.encoding.value_or(input.format().encoding);
  if (wanted != report.format.encoding && wanted != io::Encoding::lossy &&
      report.format.encoding != io::Encoding::lossy &&
      (options.encoding || report.format.encoding < wanted)) {
    warn(output, fmt::format("{} cannot hold {}, so it is {}", container, name_of(wanted),
                             name_of(report.format.encoding)));
  }
  if (!delivery.lost_metadata.empty()) {
    warn(output, fmt::format("metadata that was not carried into {}: {}", container,
                             fmt::join(delivery.lost_metadata, ", ")));
  }
}

void add_response_warnings(const Chain& chain, std::size_t channels, std::vector<std::string>& warnings) {
  for (const stages::StageSpec& spec : chain.stages) {
    const std::size_t paths = spec.impulse_response ? spec.impulse_response->channels.size() : 1;
    if (paths == 1 || paths == channels || engine::is_true_stereo(spec, channels)) continue;
    const auto* path = spec.get_if<stages::FilePath>(stages::key::kTaps);
    warnings.push_back(fmt::format("has {} channel(s) and {} has {}, so {}; give it 1 channel, or {}",
                                   channels, path != nullptr ? path->text : "the impulse response", paths,
                                   paths > channels
                                       ? fmt::format("its last {} are not used", paths - channels)
                                       : "they are used in turn",
                                   channels == 2 ? "2, or 4 for true stereo" : "as many as the audio"));
  }
}

}  // namespace pdfx::chain
