#include "chain/description/parser.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <utility>

#include "chain/description/audio_files.hpp"
#include "chain/description/value_json.hpp"
#include "io/text/pitch_file.hpp"
#include "pdfx/error.hpp"
#include "stages/keys.hpp"
#include "stages/moving_value.hpp"

namespace pdfx::chain {
namespace {

[[noreturn]] void fail_unknown_key(const stages::StageType& type, std::string_view key,
                                   const io::JsonNode& node) {
  std::vector<std::string_view> owners;
  for (const stages::StageType& other : stages::stage_types()) {
    if (other.has_key(key)) owners.push_back(other.name);
  }
  if (owners.empty()) node.fail("unknown key; " + io::suggest_name(key, type.keys));
  node.fail(fmt::format("does not apply to the {} stage, only to: {}", type.name, fmt::join(owners, ", ")));
}

void refuse_conflict(const stages::StageSpec& spec, const StageNodes& nodes) {
  if (const auto conflict = find_conflict(spec)) {
    const auto found = nodes.find(conflict->key);
    (found != nodes.end() ? found : nodes.begin())->second.fail(conflict->reason);
  }
}

stages::StageSpec parse_stage(const stages::StageType& type, const StageNodes& nodes) {
  stages::StageSpec spec;
  spec.type = &type;
  for (const auto& [key, node] : nodes) {
    if (!type.has_key(key)) fail_unknown_key(type, key, node);
    spec.given[key] = parse_value(stages::parameter_named(key), node);
  }
  return spec;
}

// Puts each flag that the stage can use in the place of its key. Returns why, for those that it cannot use.
std::map<std::string, std::string> lay_over(const stages::StageType& type, const StageNodes& flags,
                                            StageNodes& nodes) {
  std::map<std::string, std::string> refused;
  stages::StageSpec spec;
  spec.type = &type;
  for (const StageNodes* layer : {&std::as_const(nodes), &flags}) {
    for (const auto& [key, node] : *layer) {
      if (type.has_key(key)) spec.given[key] = parse_value(stages::parameter_named(key), node);
    }
  }
  for (auto conflict = find_conflict(spec);
       conflict && flags.contains(conflict->key) && spec.has(conflict->key); conflict = find_conflict(spec)) {
    refused[std::string(conflict->key)] = conflict->reason;
    spec.unset(conflict->key);
  }
  for (const auto& [key, node] : flags) {
    if (!type.has_key(key)) refused[key] = "";
    if (!refused.contains(key)) nodes.insert_or_assign(key, node);
  }
  return refused;
}

Chain parse_document(const io::JsonNode& document, const io::Path& folder, const Flags& flags) {
  if (document.has("version")) document.check_version(kChainVersion);
  if (document.has("kind")) document.fail("is a model, not a chain; give it to --model");
  document.allow_keys({"version", "stages", "comment", "$schema"});
  const FlagNodes given(flags);
  ChainBuilder builder(folder, given.knobs);
  builder.add_stages(document["stages"], given.nodes);
  return builder.finish();
}

}  // namespace

StageNodes nodes_of(const io::JsonNode& object) {
  if (!object.json().is_object()) object.fail_expecting("an object of keys and values");
  StageNodes nodes;
  for (const auto& item : object.json().items()) {
    if (item.key() != "comment") nodes.emplace(item.key(), object[item.key()]);
  }
  return nodes;
}

const stages::StageType& parse_type(const io::JsonNode& node) {
  std::vector<std::string_view> names;
  for (const stages::StageType& type : stages::stage_types()) names.push_back(type.name);
  return stages::stage_types()[node.choice(names)];
}

void ChainBuilder::add_stages(const io::JsonNode& list, const StageNodes& flags) {
  // For each flag that no stage has taken yet, the reason if it is not just that they lack the key.
  std::map<std::string, std::string> unused;
  for (const auto& [key, node] : flags) {
    if (key != "type") unused[key];
  }
  for (const io::JsonNode& stage : list.items(0, stages::kMostStages)) {
    const io::JsonNode type_node = flags.contains("type") ? flags.at("type") : stage["type"];
    const stages::StageType& type = parse_type(type_node);
    StageNodes nodes = nodes_of(stage);
    nodes.erase("type");
    const std::map<std::string, std::string> refused = flags.empty() ? unused : lay_over(type, flags, nodes);
    std::erase_if(unused, [&](const auto& flag) { return !refused.contains(flag.first); });
    for (auto& [key, reason] : unused) reason = std::max(reason, refused.at(key));
    add_stage(type, nodes);
  }
  for (const auto& [key, reason] : unused)
    flags.at(key).fail(
        reason.empty()
            ? fmt::format("no stage of the chain has the key {}; --print-chain shows its stages", key)
            : reason);
}

void ChainBuilder::parse_layers(stages::StageSpec& spec, const io::JsonNode& list) {
  for (const io::JsonNode& item : list.items(1, stages::kMostLayers)) {
    const StageNodes nodes = nodes_of(item);
    for (const auto& [key, node] : nodes) {
      if (std::ranges::count(stages::kLayerKeys, key) == 0)
        node.fail("is not a key of a layer; " + io::suggest_name(key, stages::kLayerKeys));
    }
    stages::StageSpec& layer = spec.layers.emplace_back(parse_stage(*spec.type, nodes));
    if (!load_files(layer, nodes).empty())
      nodes.at("model").fail("is a model of a pair, which has no waveform; give one of a sine");
    if (!nodes.empty()) refuse_conflict(layers_of(spec).back().spec, nodes);
  }
}

std::vector<stages::StageSpec> ChainBuilder::load_files(stages::StageSpec& spec, const StageNodes& nodes) {
  std::vector<stages::StageSpec> pair_stages;
  for (auto& [key, value] : spec.given) {
    if (auto* control = std::get_if<stages::Control>(&value)) load_sidechains(*control, nodes.at(key));
    auto* path = std::get_if<stages::FilePath>(&value);
    if (path == nullptr) continue;
    path->text = path_of(path->text, nodes.at(key)).string();
    try {
      load_file(key, path->text, spec);
      if (key == stages::key::kModel.name) pair_stages = load_model(path->text, spec, nodes);
    } catch (const IoError& error) {
      nodes.at(key).fail(error.what());
    }
  }

  return pair_stages;
}

void ChainBuilder::add_stage(const stages::StageType& type, const StageNodes& nodes) {
  stages::StageSpec spec = parse_stage(type, nodes);
  refuse_conflict(spec, nodes);
  std::vector<stages::StageSpec> pair_stages = load_files(spec, nodes);
  if (spec.has(stages::key::kLayers)) parse_layers(spec, nodes.at("layers"));
  for (const stages::Conflict& idle : find_idle_keys(spec))
    chain_.warnings.push_back(nodes.find(idle.key)->second.where() + ": " + idle.reason);
  starts_.push_back(chain_.stages.size());
  const auto back = static_cast<std::size_t>(spec[stages::key::kMixBack]);
  if (back >= starts_.size())
    nodes.find(stages::key::kMixBack.name)->second.fail("reaches back past the first stage; lower it");
  const std::size_t dry_stage = starts_[starts_.size() - 1 - back];
  if (spec.has(stages::key::kModel) && !spec.model)
    return add_pair_model(spec, nodes, std::move(pair_stages), dry_stage);
  spec.unset(stages::key::kKnobs);
  if (back > 0) spec.set(stages::key::kMixBack, static_cast<double>(chain_.stages.size() - dry_stage));
  chain_.stages.push_back(std::move(spec));
}

io::Path ChainBuilder::path_of(const std::string& text, const io::JsonNode& node) const {
  return node.is_from_file() ? folder_ / text : io::Path(text);
}

void ChainBuilder::load_sidechains(stages::Control& control, const io::JsonNode& node) {
  stages::for_each_factor(control, [&](stages::Control& factor) {
    auto* follower = std::get_if<stages::Follower>(&factor);
    if (follower == nullptr || follower->file.empty()) return;
    follower->file = chain_.files.emplace_back(path_of(follower->file, node)).string();
    try {
      follower->open = streamed_file(follower->file, AtEnd::silence, chain_.warnings);
    } catch (const IoError& error) {
      node.fail(fmt::format("follow: must be input, or an audio file: {}", error.what()));
    }
  });
}

void ChainBuilder::load_file(std::string_view key, const io::Path& path, stages::StageSpec& spec) {
  chain_.files.push_back(path);
  if (key == stages::key::kPitchFile) {
    // Stages with one file of notes share their search.
    std::shared_ptr<const notes::PitchCurve>& read = pitch_files_[path];
    spec.pitch_curve = read = read ? read : std::make_shared<notes::PitchCurve>(io::read_pitch_file(path));
  }
  if (key == stages::key::kModulator) spec.open_modulator = streamed_file(path, AtEnd::loop, chain_.warnings);
  if (key == stages::key::kTaps) spec.impulse_response = impulse_response_file(path, chain_.warnings);
}

Chain parse_chain(std::string_view text, std::string_view source, const io::Path& folder,
                  const Flags& flags) {
  const io::Json json = io::parse_json(text, source);
  return parse_document({json, std::string(source)}, folder, flags);
}

Chain parse_chain(std::string_view text, std::string_view source, const io::Path& folder) {
  return parse_chain(text, source, folder, {});
}

Chain load_chain(const io::Path& path) { return load_chain(path, {}); }

Chain load_chain(const io::Path& path, const Flags& flags) {
  std::string text;
  try {
    text = io::read_text(path, io::kMostJsonBytes);
  } catch (const IoError& error) {
    throw UsageError(error.what());
  }
  // A chain from a pipe has no folder of its own.
  const bool is_piped = path.string().starts_with("/dev/fd/") || path == "/dev/stdin";
  Chain chain = parse_chain(text, path.string(), is_piped ? io::Path() : path.parent_path(), flags);
  chain.files.push_back(path);
  return chain;
}

}  // namespace pdfx::chain
