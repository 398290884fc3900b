#pragma once

#include "io/json.hpp"
#include "pdfx/stages/spec.hpp"

namespace pdfx::chain {

inline constexpr stages::Range kEnvelopeTimeRange{0, 1e7};
inline constexpr stages::Range kBreakpointXRange{0, 1};
inline constexpr stages::Range kBreakpointYRange{-100, 100};
inline constexpr stages::Range kLfoRateRange{0, 200};
inline constexpr stages::Range kLfoPhaseRange{-1000, 1000};
inline constexpr stages::Range kFollowerLevelRange{-120, 60};
inline constexpr stages::Range kFollowerTimeRange{0.01, 60'000};
inline constexpr stages::Range kBandFrequencyRange{0.1, 192'000};
inline constexpr stages::Range kBandQRange{0.01, 100};
inline constexpr stages::Range kBandGainRange{-80, 80};

stages::Value parse_value(const stages::Parameter& parameter, const io::JsonNode& node);

io::Json value_json(const stages::Value& value);
io::Json stages_json(std::span<const stages::StageSpec> stages);

}  // namespace pdfx::chain
