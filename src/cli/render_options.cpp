#include "cli/render_options.hpp"

#include <fmt/format.h>

#include <set>
#include <utility>

#include "chain/chain.hpp"
#include "chain/description/presets.hpp"
#include "chain/time/scores.hpp"
#include "cli/console.hpp"
#include "cli/stage_options.hpp"
#include "engine/engine.hpp"
#include "io/text/text.hpp"
#include "pdfx/error.hpp"

namespace pdfx::cli {
namespace {

constexpr std::size_t kMostVariants = 256;
constexpr std::array<std::string_view, 2> kTailNames{"auto", "off"};

// At the commas that are outside brackets, so that a value may be JSON.
std::vector<std::string> split_values(std::string_view text) {
  std::vector<std::string> values(1);
  int depth = 0;
  for (const char letter : text) {
    if (letter == '[' || letter == '{') ++depth;
    if (letter == ']' || letter == '}') --depth;
    if (letter == ',' && depth == 0) {
      values.emplace_back();
    } else {
      values.back().push_back(letter);
    }
  }
  for (std::string& value : values) value = io::trim(value);
  return values;
}

// A value as part of a file's name. JSON is too long for one, so it goes by its place in the list.
std::string name_part(const std::string& value, std::size_t index) {
  if (value.starts_with('[') || value.starts_with('{')) return std::to_string(index + 1);
  return io::parse_number(value) ? value : io::Path(value).stem().string();
}

std::vector<std::string_view> keys_to_vary() {
  std::vector<std::string_view> keys{"method", "preset", "bpm"};
  for (const stages::Parameter& parameter : stages::all_parameters()) keys.push_back(parameter.name);
  return keys;
}

// The name of a model's knob comes before that of a key.
bool names_knob(const std::string& key, const Arguments& arguments) {
  Arguments files{{}, arguments.options};
  std::erase_if(files.options,
                [](const auto& option) { return option.first != "--model" && option.first != "--chain"; });
  if (files.options.empty()) return false;
  return std::ranges::any_of(chain_of(files).stages, [&](const stages::StageSpec& spec) {
    return spec.knobs && std::ranges::count(spec.knobs->knobs, io::normal_name(key), &stages::Knob::name) > 0;
  });
}

void check_key(const std::string& key, const Arguments& arguments, const batch::Variant& so_far) {
  const bool is_knob = names_knob(key, arguments);
  if (!is_knob) Arguments::index_among(keys_to_vary(), io::normal_name(key), "--vary");
  const Arguments given = with_settings(arguments, so_far);
  if (is_knob ? stage_flags(given).contains(std::string(chain::kKnobPrefix) + io::normal_name(key))
              : given.has(chain::flag_for(io::to_lower(key))))
    throw UsageError(fmt::format("--vary: {} is given twice; keep one", key));
}

chain::LoopChoice loop_choice(const Arguments& arguments) {
  const std::string text = arguments.text("--loop").value_or("auto");
  const std::vector<std::string_view> ends = io::split(text, ':');
  if (ends.size() == 1)
    return {static_cast<chain::LoopMode>(Arguments::index_among(chain::kLoopModeNames, text, "--loop"))};
  const stages::Range frames{.min = 0, .max = 1e15, .is_whole = true};
  const double first = io::parse_number(ends[0]).value_or(-1);
  const double last = io::parse_number(ends[1]).value_or(-1);
  if (ends.size() > 2 || !frames.contains(first) || !frames.contains(last) || last <= first)
    throw UsageError(
        fmt::format("--loop: must be START:END in frames, with END after START, not {}", io::quote(text)));
  return {chain::LoopMode::given, static_cast<Frames>(first), static_cast<Frames>(last)};
}

}  // namespace

chain::Chain chain_of(const Arguments& arguments) {
  const std::map<std::string, std::string> flags = stage_flags(arguments);
  const std::optional<std::string> file = arguments.text("--chain");
  const std::optional<std::string> preset = arguments.text("--preset");
  if (file) arguments.forbid({"--preset"}, "cannot be used with --chain; choose one");
  chain::Chain chain = file     ? chain::load_chain(*file, flags)
                       : preset ? chain::preset_chain(*preset, flags)
                                : chain::chain_from_flags(flags);
  chain.live = arguments.is_on("--live");
  if (chain.live) std::ranges::for_each(chain.stages, engine::require_live);
  chain::set_tempo(chain, arguments.number("--bpm", stages::kBpmRange).value_or(0));
  return chain;
}

std::vector<Option> render_options() {
  std::vector<Option> options{
      {"--preset", "NAME", "A built-in chain. A stage flag changes each of its stages that has that key."},
      {"--chain", "FILE", "A JSON chain of stages, which stage flags change in the same way."},
      {"--bpm", "BPM", "The tempo for LFOs in beats. Default: that of the score, or else of the loop."},
      {.name = "--vary",
       .values = "KEY=A,B,...",
       .help =
           "One render for each value of a stage key, a knob, method or preset. Given again, it multiplies.",
       .repeats = true},
      {"--live", "",
       "The sound of the live engine, in which only an oscillator plays chords. From - to -, it plays as the "
       "audio "
       "comes."},
      {"--loop", "NAME",
       "Keep loops seamless: auto, for those that the file declares; off; whole; or START:END in frames. "
       "Default: auto."},
      choice_option(
          "--tail", kTailNames,
          "Let a response or a release ring past the input's end, or with off, cut it there. Default: auto."),
      {"--wavetable", "SIZE",
       "The file is a series of single cycles of this many frames. A file that is marked as a table, or a "
       ".wt file, implies it."}};
  for (const chain::Preset& preset : chain::presets()) options.front().choices.push_back(preset.name);
  for (const Option& option : all_stage_options()) options.push_back(option);
  return options;
}

Arguments with_settings(Arguments arguments, const batch::Variant& variant) {
  arguments.options.erase("--vary");
  for (const auto& [key, value] : variant.settings) {
    if (names_knob(key, arguments)) {
      arguments.repeated.emplace("--knob", arguments.options["--knob"] = fmt::format("{}={}", key, value));
    } else {
      arguments.options[chain::flag_for(io::to_lower(key))] = value;
    }
  }
  return arguments;
}

std::vector<batch::Variant> variants_of(const Arguments& arguments) {
  std::vector<batch::Variant> variants(1);
  for (std::string text : arguments.all("--vary")) {
    if (text.starts_with("knob=")) text.erase(0, text.find('=') + 1);
    const std::size_t equals = text.find('=');
    const std::vector<std::string> values =
        split_values(equals == std::string::npos ? "" : text.substr(equals + 1));
    if (std::ranges::count(values, "") > 0)
      throw UsageError(fmt::format("--vary: must be KEY=A,B,..., not {}", io::quote(text)));
    const std::string key(io::trim(text.substr(0, equals)));
    check_key(key, arguments, variants.front());
    if (variants.size() * values.size() > kMostVariants)
      throw UsageError(fmt::format(
          "--vary: asks for {} or more renders of each file, and the limit is {}; give fewer values",
          variants.size() * values.size(), kMostVariants));
    for (const batch::Variant& fewer : std::exchange(variants, {})) {
      for (std::size_t i = 0; i < values.size(); ++i) {
        batch::Variant& variant = variants.emplace_back(fewer);
        variant.settings.emplace_back(key, values[i]);
        variant.suffix += fmt::format("_{}_{}", key, name_part(values[i], i));
      }
    }
  }
  std::set<std::string> told;
  for (batch::Variant& variant : variants) {
    variant.chain = chain_of(with_settings(arguments, variant));
    for (const std::string& warning : variant.chain.warnings) {
      if (told.insert(warning).second) console::warn(warning);
    }
  }
  return variants;
}

chain::ProcessOptions render_options_of(const Arguments& arguments) {
  chain::ProcessOptions options;
  options.loop = loop_choice(arguments);
  options.keeps_tail = arguments.choice<int>("--tail", kTailNames) != 1;
  if (const auto size =
          arguments.count("--wavetable", chain::kShortestCycleFrames, chain::kLongestCycleFrames))
    options.cycle_frames = static_cast<Frames>(*size);
  return options;
}

}  // namespace pdfx::cli
