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

 private:
  std::map<std::string, io::Json> values_;
};

/// Builds a chain stage by stage, loading the files that the stages name.
class ChainBuilder {
 public:
  explicit ChainBuilder(io::Path folder, bool may_load_pairs = true)
      : folder_(std::move(folder)), may_load_pairs_(may_load_pairs) {}

  /// See overrides.hpp for `flags`.
  void add_stages(const io::JsonNode& list, const StageNodes& flags = {});
  void add_stage(const stages::StageType& type, const StageNodes& nodes);
  Chain finish() { return std::move(chain_); }

 private:
  [[nodiscard]] io::Path path_of(const std::string& text, const io::JsonNode& node) const;
  void load_sidechains(stages::Control& control, const io::JsonNode& node);
  void load_file(std::string_view key, const io::Path& path, stages::StageSpec& spec,
                 std::vector<stages::StageSpec>& pair_stages);
  void add_pair_model(const stages::StageSpec& spec, const StageNodes& nodes,
                      std::vector<stages::StageSpec> pair_stages, std::size_t dry_stage);

  io::Path folder_;
  bool may_load_pairs_;
  Chain chain_;
  std::map<io::Path, std::shared_ptr<const notes::PitchCurve>> pitch_files_;
  /// Where each stage as it was written starts in the chain, which a pair model makes longer.
  std::vector<std::size_t> starts_;
};

Chain parse_chain(std::string_view text, std::string_view source, const io::Path& folder, const Flags& flags);

/// The type that a "type" key names.
const stages::StageType& parse_type(const io::JsonNode& node);

}  // namespace pdfx::chain
