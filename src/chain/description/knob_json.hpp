#pragma once

#include <map>

#include "io/text/json.hpp"
#include "stages/knobs.hpp"

// The knobs of a model, in its file and where it is played.
namespace pdfx::chain {

/// Each is in the middle of its range.
std::vector<stages::Knob> parse_knobs(const io::JsonNode& list);
/// A number has to lie in the knob's range.
stages::Control parse_position(const stages::Knob& knob, const io::JsonNode& node);

/// A model's stages with plain numbers, and for each stage those that the knobs turn.
struct RestingStages {
  io::Json stages;
  std::vector<std::vector<stages::Turned>> turned;
};
RestingStages at_rest(const io::JsonNode& stages, const stages::ModelKnobs& model);

/// The reverse. `at_marks` has, for each knob by name, the stages with that knob alone at each of its marks.
io::Json with_turns(io::Json base,
                    const std::vector<std::pair<std::string, std::vector<io::Json>>>& at_marks);

/// Throws UsageError unless it can be a key in JSON and on the command line. Returns it as JSON keys are
/// read.
std::string knob_name(std::string_view text);

}  // namespace pdfx::chain
