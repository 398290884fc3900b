#pragma once

#include "support/command.hpp"

namespace pdfx::test {

class AudioFiles : public CommandTest {
 protected:
  void SetUp() override {
    CommandTest::SetUp();
    write_file("copy.json", R"({"stages": []})");
    write_audio("in.wav", {noise(4001, 1), noise(4001, 1, 2)}, 44100, SF_FORMAT_WAV | SF_FORMAT_PCM_16);
  }

  static std::string copy(const std::string& from, const std::string& to) {
    return "pdfx process --chain copy.json '" + from + "' " + to;
  }
  static bool same_samples(const std::string& a, const std::string& b) {
    return read_audio(a).interleaved == read_audio(b).interleaved;
  }
};

}  // namespace pdfx::test
