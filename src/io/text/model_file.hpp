#pragma once

#include "io/file.hpp"
#include "model/sine/sine_model.hpp"

namespace pdfx::io {

class JsonNode;

inline constexpr int kModelVersion = 1;

enum class ModelKind : std::uint8_t { sine, pair };

/// Throws UsageError if the document is not a model, or is one from a newer version.
ModelKind model_kind(const JsonNode& document);

/// Throws UsageError with the place if the model is damaged.
model::SineModel parse_sine_model(const JsonNode& document);
/// The same from the text of a model file. `source` names it in messages.
model::SineModel parse_sine_model(std::string_view text, std::string_view source = "model");

std::string format_sine_model(const model::SineModel& model);

}  // namespace pdfx::io
