#pragma once

#include <span>

#include "io/metadata/sampler.hpp"

// SamplerInfo in each of the forms that files keep it in. The readers fill in what they find.
namespace pdfx::io {

void read_wav_sampler(std::span<const Chunk> chunks, SamplerInfo& info);
void store_wav_sampler(const SamplerInfo& info, double rate_hz, std::vector<Chunk>& chunks);

void read_aiff_sampler(std::span<const Chunk> chunks, SamplerInfo& info);
/// Appends the names of the loops and markers that AIFF has no room for to `lost`.
void store_aiff_sampler(const SamplerInfo& info, std::vector<Chunk>& chunks, std::vector<std::string>& lost);

/// Removes the tags that it reads.
void take_sampler_tags(std::vector<Tag>& tags, double rate_hz, SamplerInfo& info);
void store_sampler_tags(const SamplerInfo& info, std::vector<Tag>& tags);

/// The tags of an Opus file count frames at this rate, whatever it is decoded at.
inline constexpr double kOpusTagRateHz = 48000;
/// Multiplies every count of frames, and keeps the spelling.
void scale_sampler_tags(std::vector<Tag>& tags, double factor);

}  // namespace pdfx::io
