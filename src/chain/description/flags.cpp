#include "chain/description/parser.hpp"

namespace pdfx::chain {
namespace {

// JSON for lists and objects, with "1,0.5" short for a list of numbers. Anything else is text.
io::Json flag_json(std::string_view key, const std::string& text) {
  if (key == "type") return text;
  const stages::Parameter& parameter = stages::parameter_named(key.starts_with(kKnobPrefix) ? "amount" : key);
  const bool is_list =
      parameter.list && (io::trim(text).starts_with('[') || io::parse_number(io::split(text, ',').front()));
  if (parameter.is_path && !is_list) return text;
  if (io::trim(text).find_first_of("[{") == 0) return io::parse_json(text, flag_for(key));
  std::vector<std::string_view> parts = io::split(text, ',');
  if (parameter.list && io::parse_number(parts.front())) return parts;
  const std::optional<double> number = io::parse_number(text);
  return number ? io::Json(*number) : io::Json(text);
}

std::string_view default_type(const std::map<std::string, std::string>& flags) {
  for (const char* key : {"transpose", "layers", "level", "attack_ms", "release_ms"}) {
    if (flags.contains(key)) return "oscillator";
  }
  if (flags.contains("model") || flags.contains("curve")) return "waveshaper";
  return flags.contains("bands") || flags.contains("taps") ? "filter" : "heterodyne";
}

}  // namespace

std::string flag_for(std::string_view key) {
  std::string flag = "--" + std::string(key == "type" ? "method" : key);
  if (!key.starts_with(kKnobPrefix)) std::ranges::replace(flag, '_', '-');
  return flag;
}

FlagNodes::FlagNodes(const Flags& flags) {
  for (const auto& [key, text] : flags) {
    const io::JsonNode node(values_[key] = flag_json(key, text), "", flag_for(key));
    key.starts_with(kKnobPrefix) ? knobs.emplace(key.substr(kKnobPrefix.size()), node)
                                 : nodes.emplace(key, node);
  }
}

Chain chain_from_flags(const std::map<std::string, std::string>& flags) {
  Flags typed = flags;
  typed.try_emplace("type", default_type(flags));
  FlagNodes given(typed);
  StageNodes& nodes = given.nodes;
  const stages::StageType& type = parse_type(nodes.at("type"));
  nodes.erase("type");
  ChainBuilder builder({}, given.knobs);
  builder.add_stage(type, nodes);
  return builder.finish();
}

}  // namespace pdfx::chain
