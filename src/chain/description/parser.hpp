#pragma once

#include "chain/chain.hpp"
#include "io/text/json.hpp"

namespace pdfx::chain {

/// A stage's keys, each with its own place for messages.
using StageNodes = std::map<std::string, io::JsonNode, std::less<>>;

/// Flags, each as a node that names it.
class FlagNodes {
 public:
  explicit FlagNodes(const Flags& flags);
  FlagNodes(const FlagNodes&) = delete;
  FlagNodes& operator=(const FlagNodes&) = delete;

  StageNodes nodes;
  /// By name.
  StageNodes knobs;

 private:
  std::map<std::string, io::Json> values_;
};

/// Builds a chain stage by stage, loading the files that the stages name.
class ChainBuilder {
 public:
  /// `knobs` take the place of those of the same name, on every model that has them.
  ChainBuilder(io::Path folder, StageNodes knobs, bool may_load_pairs = true)
      : folder_(std::move(folder)), knobs_(std::move(knobs)), may_load_pairs_(may_load_pairs) {}

  /// Each of the `flags` takes the place of its key, on every stage that can use that.
  void add_stages(const io::JsonNode& list, const StageNodes& flags = {});
  void add_stage(const stages::StageType& type, const StageNodes& nodes);
  Chain finish();

 private:
  [[nodiscard]] io::Path path_of(const std::string& text, const io::JsonNode& node) const;

  void parse_layers(stages::StageSpec& spec, const io::JsonNode& list);
  /// Returns the stages of a pair model, if it names one.
  std::vector<stages::StageSpec> load_files(stages::StageSpec& spec, const StageNodes& nodes);
  void load_sidechains(stages::Control& control, const io::JsonNode& node);
  void load_file(std::string_view key, const io::Path& path, stages::StageSpec& spec);
  /// Returns the stages of a pair model. A sine model goes into `spec`.
  std::vector<stages::StageSpec> load_model(const io::Path& path, stages::StageSpec& spec,
                                            const StageNodes& nodes);
  void set_knobs(stages::ModelKnobs& model, const StageNodes& nodes);
  void add_pair_model(const stages::StageSpec& spec, const StageNodes& nodes,
                      std::vector<stages::StageSpec> pair_stages, std::size_t dry_stage);

  io::Path folder_;
  StageNodes knobs_;
  bool may_load_pairs_;
  /// Of all the models so far.
  std::vector<std::string> knob_names_;
  Chain chain_;
  std::map<io::Path, std::shared_ptr<const notes::PitchCurve>> pitch_files_;
  /// Where each stage as it was written starts in the chain, which a pair model makes longer.
  std::vector<std::size_t> starts_;
};

Chain parse_chain(std::string_view text, std::string_view source, const io::Path& folder, const Flags& flags);

/// Without "comment".
StageNodes nodes_of(const io::JsonNode& object);
/// The type that a "type" key names.
const stages::StageType& parse_type(const io::JsonNode& node);

}  // namespace pdfx::chain
