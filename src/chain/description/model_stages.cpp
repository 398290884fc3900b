// How a model file becomes stages of a chain.
#include <fmt/format.h>

#include <algorithm>

#include "chain/description/knob_json.hpp"
#include "chain/description/pair_chain.hpp"
#include "chain/description/parser.hpp"
#include "io/text/model_file.hpp"

namespace pdfx::chain {
namespace {

// Given with a pair model, these go to each of its stages.
constexpr std::array<std::string_view, 2> kCommonKeys{stages::key::kOversample, stages::key::kDcBlockHz};

[[noreturn]] void fail_unknown_knob(const io::JsonNode& node, std::span<const std::string> names) {
  node.fail(names.empty() ? "no model here has knobs; make one with pdfx fit --knob"
                          : fmt::format("there is no such knob, only: {}", fmt::join(names, ", ")));
}

}  // namespace

Chain ChainBuilder::finish() {
  for (const auto& [name, node] : knobs_) {
    if (std::ranges::count(knob_names_, name) == 0) fail_unknown_knob(node, knob_names_);
  }
  return std::move(chain_);
}

void ChainBuilder::set_knobs(stages::ModelKnobs& model, const StageNodes& nodes) {
  StageNodes given = nodes.contains("knobs") ? nodes_of(nodes.at("knobs")) : StageNodes();
  std::vector<std::string> names;
  for (stages::Knob& knob : model.knobs) {
    names.push_back(knob_names_.emplace_back(knob.name));
    const StageNodes& source = knobs_.contains(knob.name) ? knobs_ : given;
    if (const auto found = source.find(knob.name); found != source.end()) {
      knob.position = parse_position(knob, found->second);
      load_sidechains(knob.position, found->second);
    }
    given.erase(knob.name);
  }
  if (!given.empty()) fail_unknown_knob(given.begin()->second, names);
}

std::vector<stages::StageSpec> ChainBuilder::load_model(const io::Path& path, stages::StageSpec& spec,
                                                        const StageNodes& nodes) {
  const io::Json json = io::read_json(path);
  const io::JsonNode document(json, path.string());
  const bool is_sine = io::model_kind(document) == io::ModelKind::sine;
  auto model = std::make_shared<stages::ModelKnobs>(
      stages::ModelKnobs{.knobs = {}, .file = path.string(), .first_stage = chain_.stages.size()});
  if (!is_sine && document.has("knobs")) model->knobs = parse_knobs(document["knobs"]);
  set_knobs(*model, nodes);
  if (is_sine) {
    spec.model = std::make_shared<model::SineModel>(io::parse_sine_model(document));
    return {};
  }
  if (!may_load_pairs_) document.fail("a pair model cannot be part of another one; put both in a chain");
  document.allow_keys({"version", "kind", "comment", "recording", "errors", "knobs", "stages"});
  for (const std::string_view key : kCommonKeys) {
    if (spec.has(key)) model->given.emplace(key, spec.value(key));
  }
  RestingStages resting = at_rest(document["stages"], *model);
  ChainBuilder inner(path.parent_path(), {}, false);
  inner.add_stages({resting.stages, path.string(), "stages"});
  chain_.files.insert(chain_.files.end(), inner.chain_.files.begin(), inner.chain_.files.end());
  std::vector<stages::StageSpec> specs = std::move(inner.chain_.stages);
  for (std::size_t i = 0; i < specs.size(); ++i) {
    oversample_section(specs[i]);
    if (!model->knobs.empty()) specs[i].knobs = model;
    specs[i].turned = std::move(resting.turned[i]);
  }
  return specs;
}

// The drive is a gain in front of the model's stages, and mix and gain come after them.
void ChainBuilder::add_pair_model(const stages::StageSpec& spec, const StageNodes& nodes,
                                  std::vector<stages::StageSpec> pair_stages, std::size_t dry_stage) {
  constexpr std::array<std::string_view, 9> kKeys{
      stages::key::kKnobs,      stages::key::kModel,     stages::key::kDriveDb,
      stages::key::kOversample, stages::key::kDcBlockHz, stages::key::kMix,
      stages::key::kMixBack,    stages::key::kGainDb,    stages::key::kWetDb};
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
    for (const std::string_view key : kCommonKeys) {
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

}  // namespace pdfx::chain
