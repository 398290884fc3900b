#pragma once

#include <optional>
#include "io/file.hpp"
#include "io/text/json.hpp"
#include "stages/stage.hpp"

namespace pdfx::chain {

inline constexpr int kChainVersion = 1;

struct Chain {
  std::vector<stages::StageSpec> stages;
  /// Every file that it was read from, so that none is overwritten.
  std::vector<io::Path> files;
  /// What is wrong with those files, short of an error.
  std::vector<std::string> warnings;
  /// It is rendered as it would sound live.
  bool live = false;
  /// If not null, it is rendered more than once on one stream, and each pass leaves its notes here.
  std::shared_ptr<struct NoteLogs> note_logs;
};

// These throw UsageError with the place if the chain, or a file that it names, is missing or invalid. A model
// of a dry/wet pair is replaced by the stages that it is made of.

/// `source` names the text in messages, and paths in it are relative to `folder`.
Chain parse_chain(std::string_view text, std::string_view source = "chain", const io::Path& folder = {});
Chain load_chain(const io::Path& path);
/// One stage from keys and their values as they were typed. Without "type", the keys choose it.
Chain chain_from_flags(const std::map<std::string, std::string>& flags);

/// The flag for a key: --drive-db for drive_db.
std::string flag_for(std::string_view key);

/// JSON that parses to the same chain.
std::string format_chain(const Chain& chain);
/// As it would stand in a chain. Empty for no value.
std::string format_value(const stages::Value& value);
/// The JSON Schema of a chain.
std::string chain_schema();

/// In front of the name of a knob, it makes a key of Flags.
inline constexpr std::string_view kKnobPrefix = "knob ";
/// Keys and their values as they were typed.
using Flags = std::map<std::string, std::string>;

// A chain or a preset in which each flag takes the place of its key, on every stage that can use that key.
// They throw UsageError if there is none.
Chain load_chain(const io::Path& path, const Flags& flags);
Chain preset_chain(std::string_view name, const Flags& flags);

/// A chain file or a model file, whichever it is.
inline Chain load_effect(const io::Path& path) {
  const bool is_model = io::read_json(path).contains("kind");
  return is_model ? chain_from_flags({{"model", path.string()}}) : load_chain(path);
}

}  // namespace pdfx::chain
