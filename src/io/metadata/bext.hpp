#pragma once

#include "io/audio/audio_format.hpp"
#include "measure/loudness.hpp"

// The loudness fields of a Broadcast Wave file (EBU Tech 3285, version 2).
namespace pdfx::io {

bool has_loudness_fields(const Metadata& metadata);

/// Fields that the file left unset stay so.
void set_loudness_fields(Metadata& metadata, const measure::LoudnessDetails& loudness);

}  // namespace pdfx::io
