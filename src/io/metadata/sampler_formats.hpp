#pragma once

#include <span>

#include "io/metadata/sampler.hpp"

// SamplerInfo in each of the forms that files keep it in. The readers fill in what they find.
namespace pdfx::io {

void read_wav_sampler(std::span<const Chunk> chunks, SamplerInfo& info);
void store_wav_sampler(const SamplerInfo& info, double rate_hz, std::vector<Chunk>& chunks);

void read_aiff_sampler(std::span<const Chunk> chunks, SamplerInfo& info);
/// Returns false if there are loops that AIFF cannot hold.
bool store_aiff_sampler(const SamplerInfo& info, std::vector<Chunk>& chunks);

/// Removes the tags that it reads.
void take_sampler_tags(std::vector<Tag>& tags, SamplerInfo& info);
void store_sampler_tags(const SamplerInfo& info, std::vector<Tag>& tags);

}  // namespace pdfx::io
