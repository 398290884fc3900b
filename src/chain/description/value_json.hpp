#pragma once

#include "io/text/json.hpp"
#include "stages/spec.hpp"

namespace pdfx::chain {

inline constexpr stages::Range kEnvelopeTimeRange{.min = 0, .max = 1e7};
inline constexpr stages::Range kBreakpointXRange{.min = 0, .max = 1};
inline constexpr stages::Range kBreakpointYRange{.min = -100, .max = 100};
inline constexpr stages::Range kLfoRateRange{.min = 0, .max = 200};
inline constexpr stages::Range kLfoBeatsRange{.min = 1.0 / 64, .max = 1024};
/// Only their product has to lie in the key's range.
inline constexpr stages::Range kFactorRange{.min = -1e6, .max = 1e6};
inline constexpr stages::Range kLfoPhaseRange{.min = -1000, .max = 1000};
inline constexpr stages::Range kFollowerLevelRange{.min = -120, .max = 60};
inline constexpr stages::Range kFollowerTimeRange{.min = 0.01, .max = 60'000};
inline constexpr stages::Range kBandFrequencyRange{.min = 0.1, .max = 192'000};
inline constexpr stages::Range kBandQRange{.min = 0.01, .max = 100};
inline constexpr stages::Range kBandGainRange{.min = -80, .max = 80};

stages::Value parse_value(const stages::Parameter& parameter, const io::JsonNode& node);

io::Json value_json(const stages::Value& value);
io::Json stages_json(std::span<const stages::StageSpec> stages);

}  // namespace pdfx::chain
