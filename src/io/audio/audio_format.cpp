#include "io/audio/audio_format.hpp"

namespace pdfx::io {

std::optional<Container> container_for(const Path& path) {
  const std::string extension = extension_of(path);
  if (extension == ".wave" || extension == ".bwf" || extension == ".amb") return Container::wav;
  if (extension == ".aif" || extension == ".aifc") return Container::aiff;
  if (extension == ".wt") return Container::wt;
  if (extension == ".oga") return Container::ogg;
  for (std::size_t i = 0; i < kContainerNames.size(); ++i) {
    if (!extension.empty() && extension.substr(1) == kContainerNames[i]) return static_cast<Container>(i);
  }
  return std::nullopt;
}

bool has_audio_extension(const Path& path) {
  constexpr std::array<std::string_view, 9> kOthers{".au",  ".snd", ".voc", ".mp2", ".m4a",
                                                    ".aac", ".wma", ".wv",  ".ape"};
  return container_for(path) || std::ranges::find(kOthers, extension_of(path)) != kOthers.end();
}

Encoding encoding_in(Container container, Encoding wanted) {
  if (container == Container::ogg || container == Container::opus || container == Container::mp3)
    return Encoding::lossy;
  if (container == Container::wt) return wanted <= Encoding::pcm16 ? Encoding::pcm16 : Encoding::float32;
  if (wanted == Encoding::lossy) return Encoding::pcm24;
  return container == Container::flac ? std::min(wanted, Encoding::pcm24) : wanted;
}

}  // namespace pdfx::io
