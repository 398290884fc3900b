#include "io/codec.hpp"

#include <fmt/core.h>
#include <sndfile.h>

#include <mutex>
#include <utility>

#include "io/pcm.hpp"
#include "pdfx/error.hpp"
#include "pdfx/io/text.hpp"

namespace pdfx::io {
namespace {

struct SndfileTag {
  std::string_view name;
  int field;
};

constexpr std::array<SndfileTag, 9> kSndfileTags{{{"TITLE", SF_STR_TITLE},
                                                  {"ARTIST", SF_STR_ARTIST},
                                                  {"ALBUM", SF_STR_ALBUM},
                                                  {"COMMENT", SF_STR_COMMENT},
                                                  {"COPYRIGHT", SF_STR_COPYRIGHT},
                                                  {"DATE", SF_STR_DATE},
                                                  {"GENRE", SF_STR_GENRE},
                                                  {"TRACKNUMBER", SF_STR_TRACKNUMBER},
                                                  {"LICENSE", SF_STR_LICENSE}}};

Encoding decoded_encoding(int format) {
  switch (format & SF_FORMAT_SUBMASK) {
    case SF_FORMAT_PCM_S8:
    case SF_FORMAT_PCM_U8:
      return Encoding::pcm8;
    case SF_FORMAT_PCM_24:
    case SF_FORMAT_ALAC_20:
    case SF_FORMAT_ALAC_24:
    case SF_FORMAT_DWVW_24:
      return Encoding::pcm24;
    case SF_FORMAT_PCM_32:
    case SF_FORMAT_ALAC_32:
      return Encoding::pcm32;
    case SF_FORMAT_FLOAT:
      return Encoding::float32;
    case SF_FORMAT_DOUBLE:
      return Encoding::float64;
    case SF_FORMAT_VORBIS:
    case SF_FORMAT_OPUS:
    case SF_FORMAT_MPEG_LAYER_I:
    case SF_FORMAT_MPEG_LAYER_II:
    case SF_FORMAT_MPEG_LAYER_III:
      return Encoding::lossy;
    default:
      return Encoding::pcm16;
  }
}

Container decoded_container(int format) {
  switch (format & SF_FORMAT_TYPEMASK) {
    case SF_FORMAT_FLAC:
      return Container::flac;
    case SF_FORMAT_OGG:
      return (format & SF_FORMAT_SUBMASK) == SF_FORMAT_OPUS ? Container::opus : Container::ogg;
    case SF_FORMAT_MPEG:
      return Container::mp3;
    default:
      return Container::other;
  }
}

int encoded_format(const AudioFormat& format) {
  if (format.container == Container::ogg) return SF_FORMAT_OGG | SF_FORMAT_VORBIS;
  if (format.container == Container::opus) return SF_FORMAT_OGG | SF_FORMAT_OPUS;
  if (format.container == Container::mp3) return SF_FORMAT_MPEG | SF_FORMAT_MPEG_LAYER_III;
  return SF_FORMAT_FLAC | std::array{SF_FORMAT_PCM_S8, SF_FORMAT_PCM_16, SF_FORMAT_PCM_24}.at(
                              static_cast<std::size_t>(format.encoding));
}

std::string_view without_full_stop(std::string_view text) {
  return trim(text.substr(0, text.find_last_not_of(". \n") + 1));
}

}  // namespace

struct Codec::State {
  explicit State(File& source) : file(source) {}
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() {
    if (handle != nullptr) sf_close(handle);
  }

  File& file;
  SNDFILE* handle = nullptr;
  SF_INFO info{};
  AudioFormat format;
  Bytes position = 0;
  std::exception_ptr failure;
  std::string damage;
  std::vector<int> integers;

  // An exception must not pass through libsndfile, so it waits for check().
  template <class Action>
  static sf_count_t guarded(void* self, Action action) {
    auto& state = *static_cast<State*>(self);
    try {
      return action(state);
    } catch (...) {
      state.failure = std::current_exception();
      return 0;
    }
  }

  void check() const {
    if (failure) std::rethrow_exception(failure);
  }

  static SF_VIRTUAL_IO callbacks() {
    return {
        [](void* self) { return guarded(self, [](State& s) { return s.file.size(); }); },
        [](sf_count_t offset, int whence, void* self) {
          return guarded(self, [&](State& s) {
            if (whence == SEEK_SET) s.position = 0;
            if (whence == SEEK_END) s.position = s.file.size();
            constexpr Bytes kFar = Bytes{1} << 60;
            return s.position =
                       std::clamp<Bytes>(s.position + std::clamp<Bytes>(offset, -kFar, kFar), 0, kFar);
          });
        },
        [](void* data, sf_count_t count, void* self) {
          return guarded(self, [&](State& s) {
            const Bytes done =
                s.file.read(s.position, std::span(static_cast<char*>(data), std::max<sf_count_t>(count, 0)));
            s.position += done;
            return done;
          });
        },
        [](const void* data, sf_count_t count, void* self) {
          return guarded(self, [&](State& s) {
            s.file.write(s.position, std::string_view(static_cast<const char*>(data), count));
            s.position += count;
            return count;
          });
        },
        [](void* self) -> sf_count_t { return static_cast<State*>(self)->position; },
    };
  }

  // Returns libsndfile's error, which it keeps in a global.
  int open(int mode) {
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    SF_VIRTUAL_IO io = callbacks();
    handle = sf_open_virtual(&io, mode, &info, this);
    check();
    return handle == nullptr ? std::max(sf_error(nullptr), 1) : 0;
  }
};

Codec::Codec(File& file) : state_(std::make_unique<State>(file)) {
  if (const int error = state_->open(SFM_READ); error != 0) {
    const bool is_unknown = error == SF_ERR_UNRECOGNISED_FORMAT;
    throw IoError(fmt::format(
        "{}: {}; if it plays elsewhere, convert it with: ffmpeg -i IN -c:a pcm_s24le OUT.wav", file.name(),
        is_unknown ? "is not audio, or not in a format that pdfx reads"
                   : "is damaged, or its encoding is not supported"));
  }
  const SF_INFO& info = state_->info;
  state_->format = {decoded_container(info.format), decoded_encoding(info.format),
                    static_cast<double>(info.samplerate), static_cast<std::size_t>(info.channels)};
}

Codec::Codec(File& file, const AudioFormat& format, std::span<const Tag> tags, std::vector<std::string>& lost)
    : state_(std::make_unique<State>(file)) {
  state_->format = format;
  state_->info.samplerate = static_cast<int>(std::lround(format.rate_hz));
  state_->info.channels = static_cast<int>(format.channels);
  state_->info.format = encoded_format(format);
  const bool is_beyond_vorbis = format.container == Container::ogg &&
                                (format.rate_hz > 200'000 || format.rate_hz < 1000 || format.channels > 255);
  if (is_beyond_vorbis || state_->open(SFM_WRITE) != 0) {
    throw IoError(fmt::format("{}: {} cannot hold {} channel(s) at {} Hz; write WAV instead", file.name(),
                              to_upper(kContainerNames.at(static_cast<std::size_t>(format.container))),
                              format.channels, format.rate_hz));
  }
  if (format.encoding == Encoding::lossy) {
    double compression = 0.2;
    sf_command(state_->handle, SFC_SET_COMPRESSION_LEVEL, &compression, sizeof compression);
  }
  if (format.container != Container::ogg && format.container != Container::opus) return;
  for (const Tag& tag : tags) {
    const auto* known = std::ranges::find(kSndfileTags, tag.name, &SndfileTag::name);
    if (known != kSndfileTags.end()) {
      sf_set_string(state_->handle, known->field, tag.value.c_str());
    } else if (tag.name != "ENCODER") {
      lost.push_back("the tag " + printable(tag.name));
    }
  }
}

Codec::~Codec() = default;

const AudioFormat& Codec::format() const { return state_->format; }
const std::string& Codec::damage() const { return state_->damage; }

std::optional<Frames> Codec::promised_frames() const {
  constexpr Frames kImplausible = Frames{1} << 40;
  return state_->info.frames < kImplausible ? std::optional(state_->info.frames) : std::nullopt;
}

std::vector<Tag> Codec::tags() const {
  std::vector<Tag> tags;
  for (const auto& [name, field] : kSndfileTags) {
    if (const char* value = sf_get_string(state_->handle, field))
      tags.push_back({std::string(name), to_utf8(value)});
  }
  return tags;
}

Frames Codec::read(std::span<double> interleaved) {
  const Frames count =
      sf_readf_double(state_->handle, interleaved.data(), std::ssize(interleaved) / state_->info.channels);
  state_->check();
  if (sf_error(state_->handle) != 0) state_->damage = without_full_stop(sf_strerror(state_->handle));
  return std::max<Frames>(count, 0);
}

void Codec::write(std::span<const double> interleaved) {
  const Encoding encoding = state_->format.encoding;
  sf_count_t written = 0;
  if (is_integer(encoding)) {
    const double full_scale = full_scale_of(encoding);
    state_->integers.resize(interleaved.size());
    std::ranges::transform(interleaved, state_->integers.begin(), [&](double sample) {
      return quantise(sample, full_scale) << (32 - 8 * bytes_of(encoding));
    });
    written = sf_write_int(state_->handle, state_->integers.data(), std::ssize(interleaved));
  } else {
    written = sf_write_double(state_->handle, interleaved.data(), std::ssize(interleaved));
  }
  state_->check();
  if (written != std::ssize(interleaved)) {
    throw IoError(fmt::format("{}: the encoder failed ({}); write WAV instead", state_->file.name(),
                              without_full_stop(sf_strerror(state_->handle))));
  }
}

void Codec::finish() {
  const int error = sf_close(std::exchange(state_->handle, nullptr));
  state_->check();
  if (error != 0) throw IoError(state_->file.name() + ": the encoder failed; write WAV instead");
}

}  // namespace pdfx::io
