#include "support/chunks.hpp"

#include <cstring>

#include "support/command.hpp"

namespace pdfx::test {
namespace {

std::string words(std::initializer_list<Frames> values) {
  std::string bytes;
  for (const Frames value : values) {
    for (int shift = 0; shift < 32; shift += 8) bytes.push_back(static_cast<char>(value >> shift));
  }
  return bytes;
}

}  // namespace

std::string chunk(const std::string& id, const std::string& data) {
  return id + words({std::ssize(data)}) + data + std::string(data.size() % 2, '\0');
}

void add_chunk(const std::string& path, const std::string& id, const std::string& data) {
  write_file(path, chunk("RIFF", read_file(path).substr(8) + chunk(id, data)));
}

std::string smpl_data(const std::vector<SamplerLoop>& loops, int root_note) {
  std::string data = words({0, 0, 20833, root_note, 0, 0, 0, std::ssize(loops), 0});
  for (const SamplerLoop& loop : loops)
    data += words({0, loop.alternates ? 1 : 0, loop.first, loop.last, 0, 0});
  return data;
}

std::vector<Frames> chunk_words(const std::string& path, const std::string& id) {
  const std::string bytes = read_file(path);
  const auto word = [&](std::size_t position) {
    std::uint32_t value = 0;
    std::memcpy(&value, &bytes[position], 4);
    return std::size_t{value};
  };
  std::vector<Frames> values;
  for (std::size_t at = 12; at + 8 <= bytes.size() && values.empty(); at += 8 + round_up(word(at + 4), 2)) {
    for (std::size_t i = 0; bytes.substr(at, 4) == id && i + 4 <= word(at + 4); i += 4)
      values.push_back(static_cast<Frames>(word(at + 8 + i)));
  }
  return values;
}

}  // namespace pdfx::test
