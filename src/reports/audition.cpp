#include "reports/audition.hpp"

#include <fmt/format.h>

#include <atomic>
#include <numeric>

#include "dsp/parallel.hpp"
#include "dsp/rate/resample.hpp"
#include "io/metadata/sampler.hpp"
#include "io/text/json.hpp"
#include "io/text/quoting.hpp"
#include "measure/alignment.hpp"
#include "measure/harmonics/steady.hpp"
#include "measure/loudness.hpp"
#include "pdfx/error.hpp"

namespace pdfx::reports {
namespace {

constexpr std::string_view kTemplate =
#include "page_template.inc"
    ;
constexpr std::string_view kDataMark = "/*DATA*/";
constexpr std::size_t kShownHarmonics = 32;
constexpr double kLongestLatencySeconds = 20;
constexpr double kLookAheadSeconds = 3;

struct Take {
  std::string label;
  dsp::Planar audio;
  std::string command{};
  std::vector<std::string> warnings{};
};

// Browsers play two channels.
dsp::Planar excerpt_of(io::AudioReader& reader, Frames first, Frames count) {
  reader.skip(first);
  dsp::Planar audio = reader.read_all(count);
  audio.resize(std::min<std::size_t>(audio.size(), 2));
  return audio;
}

std::vector<double> interleave(const dsp::Planar& audio) {
  std::vector<double> samples;
  for (std::size_t n = 0; n < audio.front().size(); ++n) {
    for (const std::vector<float>& channel : audio) samples.push_back(channel[n]);
  }
  return samples;
}

// The page may be mailed, so it says no more of where its files lie than tells them apart.
class Names {
 public:
  explicit Names(const AuditionRequest& request) : files_(request.inputs) {
    if (request.reference) files_.emplace_back(*request.reference);
    for (const AuditionSetting& setting : request.settings)
      files_.insert(files_.end(), setting.chain.files.begin(), setting.chain.files.end());
    std::ranges::sort(files_, std::greater(), [](const io::Path& path) { return path.native().size(); });
  }

  /// The text with each file's path cut so.
  [[nodiscard]] std::string in(std::string text) const {
    for (const io::Path& file : files_) {
      if (file.is_relative() || text.find(file.native()) == std::string::npos) continue;
      const std::string shown = io::shown_name(file, files_);
      for (std::size_t at = 0; (at = text.find(file.native(), at)) != std::string::npos; at += shown.size())
        text.replace(at, file.native().size(), shown);
    }
    return text;
  }

 private:
  std::vector<io::Path> files_;
};

// One input's part of the page.
class Clip {
 public:
  Clip(const AuditionRequest& request, const Names& names, const io::Path& path)
      : request_(request), names_(names), path_(names.in(path.string())), file_(io::File::open(path)) {
    io::AudioReader input(file_.duplicate());
    rate_hz_ = input.format().rate_hz;
    first_ = std::llround(request.start_seconds * rate_hz_);
    original_ = {"original", excerpt_of(input, first_, std::llround(request.duration_seconds * rate_hz_)), "",
                 input.warnings()};
    if (length() == 0)
      throw IoError(fmt::format("{}: {}", input.name(),
                                first_ > 0 ? "ends before --start; lower it" : "has no samples"));
    if (input.format().channels > 2)
      original_.warnings.emplace_back("Only the first two channels are played here.");
    find_loop(input.metadata());
    loudness_lufs_ = loudness_of(original_);
    try {
      steady_ = measure::measure_steady_tone(measure::reader_of(original_.audio.front()), rate_hz_,
                                             {.longest_seconds = 0.5});
    } catch (const SignalError&) {
      steady_.reset();
    }
  }

  // All that comes before the excerpt is rendered, and more after it than any stage looks ahead, so that it
  // is what the command gives.
  [[nodiscard]] Take render(const AuditionSetting& setting) const {
    io::AudioReader input(file_.duplicate());
    io::OutputFile output("-");
    chain::ProcessOptions options = request_.options;
    options.end_frame = first_ + length() + std::llround(kLookAheadSeconds * rate_hz_);
    const chain::ProcessReport report = process_file(setting.chain, input, output, options);
    io::AudioReader rendered(output.file().duplicate());
    const io::Path input_name = path_.string().starts_with('-') && path_ != "-" ? "." / path_ : path_;
    const std::string extension = io::container_for(path_) ? path_.extension().string() : ".wav";
    std::vector<std::string> words{
        "pdfx", "process", input_name.string(),
        (path_ == "-" ? "./-" : io::Path(input_name).replace_extension()).string() + setting.suffix +
            extension};
    for (const std::string& flag : setting.flags) words.push_back(names_.in(flag));
    Take take{setting.label, excerpt_of(rendered, first_, length()), io::shell_command(words),
              setting.chain.warnings};
    for (const std::string& warning : report.warnings) {
      const bool is_of_output = warning.starts_with(output.file().name());
      if (warning.find("metadata that was not carried") == std::string::npos)
        take.warnings.push_back(is_of_output ? words[3] + warning.substr(output.file().name().size())
                                             : warning);
    }
    return take;
  }

  // At the input's rate, and lined up with the take that should be most like it.
  [[nodiscard]] Take reference(const io::Path& path, const Take& like) const {
    io::AudioReader reader(path);
    const double step = reader.format().rate_hz / rate_hz_;
    const auto margin = static_cast<Frames>(kLongestLatencySeconds * rate_hz_);
    const Frames first = std::max<Frames>(first_ - margin, 0);
    dsp::Planar wet = excerpt_of(reader, std::llround(static_cast<double>(first) * step),
                                 std::llround(static_cast<double>(length() + 2 * margin) * step));
    if (wet.front().empty())
      throw IoError(reader.name() +
                    ": has no audio where the excerpt lies; check that it belongs with the input");
    for (std::vector<float>& channel : wet) {
      if (step != 1)
        channel = dsp::resample(channel, 0, step,
                                static_cast<std::size_t>(static_cast<double>(channel.size()) / step) + 1);
    }
    const std::vector<float>& model = like.audio.front();
    const auto aligned = [&](const std::vector<float>& channel, const measure::Alignment& alignment) {
      return dsp::resample(channel, alignment.latency_frames, 1 + alignment.drift, model.size());
    };
    const measure::Alignment best =
        std::ranges::max(measure::likely_alignments(model, wet.front(), rate_hz_), {},
                         [&](const measure::Alignment& alignment) {
                           return std::abs(std::inner_product(model.begin(), model.end(),
                                                              aligned(wet.front(), alignment).begin(), 0.0));
                         });
    for (std::vector<float>& channel : wet) channel = aligned(channel, best);
    return {"the device: " + path.filename().string(), wet, "", reader.warnings()};
  }

  [[nodiscard]] io::Json variant_json(const Take& take) const {
    const std::vector<double> samples = interleave(take.audio);
    const double peak =
        std::abs(std::ranges::max(samples, {}, [](double sample) { return std::abs(sample); }));
    // FLAC is exact to the sample, and holds no overs. A quiet take needs more bits, since matching raises
    // it.
    io::OutputFile flac("-");
    const io::Delivery delivery =
        deliver([&](const io::SampleSink& sink) { sink(samples); },
                {{io::Container::flac, peak > 0.03 ? io::Encoding::pcm16 : io::Encoding::pcm24, rate_hz_,
                  take.audio.size()}},
                {}, flac);
    const std::optional<double> lufs = loudness_of(take);
    const double match_db =
        (lufs && loudness_lufs_ ? *loudness_lufs_ - *lufs : 0) - gain_to_db(delivery.gain);
    io::Json json{{"label", io::escape_bytes(names_.in(take.label))},
                  {"command", take.command},
                  {"warnings", io::Json::array()},
                  {"match_db", io::with_digits(match_db, 4)},
                  {"lowered_db", io::with_digits(-gain_to_db(delivery.gain), 4)},
                  {"peak", io::with_digits(peak * delivery.gain, 4)},
                  {"harmonics_db", harmonics_db(take, delivery.gain)},
                  {"flac", io::base64(flac.contents())}};
    for (const std::string& warning : take.warnings)
      json["warnings"].push_back(io::escape_bytes(names_.in(warning)));
    return json;
  }

  [[nodiscard]] io::Json json(const std::vector<io::Json>& variants) const {
    io::Json all = variants;
    all.insert(all.begin(), variant_json(original_));
    return {{"name", io::escape_bytes(path_.string())},
            {"rate_hz", rate_hz_},
            {"start_seconds", seconds(first_)},
            {"seconds", seconds(length())},
            {"pitch_hz", steady_ ? steady_->tone.f0_hz : 0.0},
            {"loop_seconds", {seconds(loop_.first), seconds(loop_.last + 1)}},
            {"variants", all}};
  }

  [[nodiscard]] const io::File& file() const { return file_; }

 private:
  [[nodiscard]] Frames length() const { return std::ssize(original_.audio.front()); }
  [[nodiscard]] double seconds(Frames frames) const { return static_cast<double>(frames) / rate_hz_; }

  void find_loop(const io::Metadata& metadata) {
    const chain::LoopChoice& choice = request_.options.loop;
    std::vector<io::Loop> loops;
    if (choice.mode == chain::LoopMode::automatic) loops = io::read_sampler_info(metadata, rate_hz_).loops;
    for (io::Loop& loop : loops)
      loop.last = loop.last == io::Loop::kToEnd ? first_ + length() - 1 : loop.last;
    if (choice.mode == chain::LoopMode::given) loops = {{choice.first, choice.last}};
    const auto inside = std::ranges::find_if(loops, [&](const io::Loop& loop) {
      return loop.first >= first_ && loop.last > loop.first && loop.last < first_ + length();
    });
    loop_ = inside != loops.end() ? io::Loop{inside->first - first_, inside->last - first_}
                                  : io::Loop{0, length() - 1};
  }

  [[nodiscard]] std::optional<double> loudness_of(const Take& take) const {
    measure::LoudnessMeter meter(rate_hz_, take.audio.size(), 0);
    meter.add(interleave(take.audio));
    return meter.finish();
  }

  // Over the stretch where the original is steadiest, and on its phase.
  [[nodiscard]] std::vector<double> harmonics_db(const Take& take, double gain) const {
    if (!steady_ || steady_->tone.noise_floor_db() > -6) return {};
    const auto first = take.audio.front().begin() + steady_->start;
    const std::vector<double> x(first, first + std::ssize(steady_->tone.cycles));
    std::vector<double> levels;
    for (const std::complex<double> harmonic :
         measure::solve_harmonics(x, steady_->tone.cycles, std::vector(x.size(), 1.0),
                                  std::min(kShownHarmonics, steady_->tone.harmonics.size()))
             .harmonics)
      levels.push_back(io::with_digits(gain_to_db(gain * std::abs(harmonic)), 4));
    return levels;
  }

  const AuditionRequest& request_;
  const Names& names_;
  /// As it is shown.
  io::Path path_;
  io::File file_;
  double rate_hz_ = 0;
  Frames first_ = 0;
  Take original_;
  /// Within the excerpt.
  io::Loop loop_;
  std::optional<double> loudness_lufs_;
  std::optional<measure::SteadyTone> steady_;
};

}  // namespace

void write_audition(const AuditionRequest& request, io::OutputFile& page, const io::Log& log) {
  const std::size_t mark = kTemplate.find(kDataMark);
  page.append(kTemplate.substr(0, mark));
  const Names names(request);
  std::atomic<std::size_t> done = 0;
  for (const io::Path& path : request.inputs) {
    const Clip clip(request, names, path);
    page.made_from(clip.file());
    std::vector<io::Json> variants(request.settings.size() + (request.reference ? 1 : 0));
    dsp::parallel_for(request.settings.size(), request.threads, [&](std::size_t i) {
      const Take take = clip.render(request.settings[i]);
      variants[i] = clip.variant_json(take);
      if (i == 0 && request.reference)
        variants.back() = clip.variant_json(clip.reference(*request.reference, take));
      log.progress(static_cast<double>(++done) /
                   static_cast<double>(request.inputs.size() * request.settings.size()));
    });
    page.append(&path == &request.inputs.front() ? "[" : ",");
    page.append(io::json_for_html(io::format_json_line(clip.json(variants))));
  }
  page.append("]");
  page.append(kTemplate.substr(mark + kDataMark.size()));
}

}  // namespace pdfx::reports
