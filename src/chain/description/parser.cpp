#include "chain/description/parser.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <utility>

#include "chain/description/audio_files.hpp"
#include "chain/description/pair_chain.hpp"
#include "chain/description/value_json.hpp"
#include "io/text/model_file.hpp"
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
  ChainBuilder builder(folder);
  builder.add_stages(document["stages"], FlagNodes(flags).nodes);
  return builder.finish();
}

}  // namespace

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
    StageNodes nodes;
    for (const auto& item : stage.json().items()) {
      if (item.key() != "type" && item.key() != "comment") nodes.emplace(item.key(), stage[item.key()]);
    }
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

void ChainBuilder::add_stage(const stages::StageType& type, const StageNodes& nodes) {
  stages::StageSpec spec;
  spec.type = &type;
  for (const auto& [key, node] : nodes) {
    if (!type.has_key(key)) fail_unknown_key(type, key, node);
    spec.given[key] = parse_value(stages::parameter_named(key), node);
  }
  if (const auto conflict = find_conflict(spec)) {
    const auto found = nodes.find(conflict->key);
    (found != nodes.end() ? found : nodes.begin())->second.fail(conflict->reason);
  }

  for (const stages::Conflict& idle : find_idle_keys(spec))
    chain_.warnings.push_back(nodes.find(idle.key)->second.where() + ": " + idle.reason);

  std::vector<stages::StageSpec> pair_stages;
  for (auto& [key, value] : spec.given) {
    if (auto* control = std::get_if<stages::Control>(&value)) load_sidechains(*control, nodes.at(key));
    auto* path = std::get_if<stages::FilePath>(&value);
    if (path == nullptr) continue;
    path->text = path_of(path->text, nodes.at(key)).string();
    try {
      load_file(key, path->text, spec, pair_stages);
    } catch (const IoError& error) {
      nodes.at(key).fail(error.what());
    }
  }

  starts_.push_back(chain_.stages.size());
  const auto back = static_cast<std::size_t>(spec[stages::key::kMixBack]);
  if (back >= starts_.size())
    nodes.find(stages::key::kMixBack.name)->second.fail("reaches back past the first stage; lower it");
  const std::size_t dry_stage = starts_[starts_.size() - 1 - back];
  if (spec.has(stages::key::kModel) && !spec.model)
    return add_pair_model(spec, nodes, std::move(pair_stages), dry_stage);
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

void ChainBuilder::load_file(std::string_view key, const io::Path& path, stages::StageSpec& spec,
                             std::vector<stages::StageSpec>& pair_stages) {
  chain_.files.push_back(path);
  if (key == stages::key::kPitchFile) {
    // Stages with one file of notes share their search.
    std::shared_ptr<const notes::PitchCurve>& read = pitch_files_[path];
    spec.pitch_curve = read = read ? read : std::make_shared<notes::PitchCurve>(io::read_pitch_file(path));
  }
  if (key == stages::key::kModulator) spec.open_modulator = streamed_file(path, AtEnd::loop, chain_.warnings);
  if (key == stages::key::kTaps) spec.impulse_response = impulse_response_file(path, chain_.warnings);
  if (key != stages::key::kModel) return;
  const io::Json json = io::read_json(path);
  const io::JsonNode document(json, path.string());
  if (io::model_kind(document) == io::ModelKind::sine) {
    spec.model = std::make_shared<model::SineModel>(io::parse_sine_model(document));
    return;
  }
  if (!may_load_pairs_) document.fail("a pair model cannot be part of another one; put both in a chain");
  document.allow_keys({"version", "kind", "comment", "recording", "errors", "stages"});
  ChainBuilder inner(path.parent_path(), false);
  inner.add_stages(document["stages"]);
  pair_stages = std::move(inner.chain_.stages);
  std::ranges::for_each(pair_stages, oversample_section);
  chain_.files.insert(chain_.files.end(), inner.chain_.files.begin(), inner.chain_.files.end());
}

// The drive is a gain in front of the model's stages, and mix and gain come after them.
void ChainBuilder::add_pair_model(const stages::StageSpec& spec, const StageNodes& nodes,
                                  std::vector<stages::StageSpec> pair_stages, std::size_t dry_stage) {
  constexpr std::array<std::string_view, 8> kKeys{
      stages::key::kModel, stages::key::kDriveDb, stages::key::kOversample, stages::key::kDcBlockHz,
      stages::key::kMix,   stages::key::kMixBack, stages::key::kGainDb,     stages::key::kWetDb};
  const std::string_view advice =
      "a pair model is several stages; see them with --print-chain, and edit that chain";
  if (spec.type->name != "waveshaper")
    nodes.find(stages::key::kModel.name)
        ->second.fail(fmt::format("cannot be played as {}, because {}", spec.type->name, advice));
  for (const auto& [key, node] : nodes) {
    if (std::ranges::find(kKeys, key) == kKeys.end())
      node.fail(fmt::format("does not apply, because {}", advice));
  }
  stages::StageSpec before;
  before.type = &stages::stage_type_named("filter");
  stages::StageSpec after = before;
  if (spec.has(stages::key::kDriveDb)) {
    before.set(stages::key::kGainDb, spec.value(stages::key::kDriveDb));
    chain_.stages.push_back(before);
  }
  for (stages::StageSpec& stage : pair_stages) {
    for (const std::string_view key :
         std::array<std::string_view, 2>{stages::key::kOversample, stages::key::kDcBlockHz}) {
      if (spec.has(key) && stage.type->has_key(key)) stage.set(key, spec.value(key));
    }
    chain_.stages.push_back(std::move(stage));
  }
  for (const std::string_view key :
       {stages::key::kWetDb.name, stages::key::kMix.name, stages::key::kGainDb.name}) {
    if (spec.has(key)) after.set(key, spec.value(key));
  }
  if (spec.has(stages::key::kMix) || spec.has(stages::key::kWetDb))
    after.set(stages::key::kMixBack, static_cast<double>(chain_.stages.size() - dry_stage));
  if (!after.given.empty()) chain_.stages.push_back(after);
  if (chain_.stages.size() > stages::kMostStages)
    nodes.find(stages::key::kModel.name)
        ->second.fail(fmt::format("takes the chain past the limit of {} stages", stages::kMostStages));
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
