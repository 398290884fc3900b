#pragma once

#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "pdfx/audio.hpp"
#include "pdfx/error.hpp"

/// The library's front door. All that it takes is validated, and a failure throws one of the errors in
/// pdfx/error.hpp.
namespace pdfx {

namespace chain {
struct Chain;
}

Audio read_audio(const std::filesystem::path& path);

/// The extension chooses the format. The file appears whole or not at all, and is lowered if it would clip.
void write_audio(const std::filesystem::path& path, const Audio& audio);

/// A chain of stages. It never changes, so any number of threads may use one.
class Effect {
 public:
  /// Paths in it count from the working folder.
  static Effect from_json(std::string_view text);
  /// A chain, or a model from pdfx fit.
  static Effect from_file(const std::filesystem::path& path);
  static Effect from_preset(std::string_view name);

  /// As the command does with default flags. Returns the warnings. The input is never overwritten.
  std::vector<std::string> process_file(const std::filesystem::path& input,
                                        const std::filesystem::path& output) const;

  /// The result has the input's rate and metadata, and its length unless a tail rings on.
  [[nodiscard]] Audio process(const Audio& input) const;

 private:
  friend class Processor;

  explicit Effect(chain::Chain chain);

  std::shared_ptr<const chain::Chain> chain_;
};

/// Plays an effect block by block. Making one allocates and may throw. Nothing else allocates, locks or
/// throws.
class Processor {
 public:
  struct Settings {
    double rate_hz = 0;
    std::size_t channels = 1;
    /// A longer block is taken in pieces.
    std::size_t max_block_frames = 512;
    /// It is only a few milliseconds late, and only an oscillator plays chords. Otherwise it gives the
    /// samples of Effect::process(), up to a second late for a stage.
    bool live = false;
    /// The tempo for LFOs in beats. With 0, it is that of the chain's score.
    double bpm = 0;
  };

  Processor(const Effect& effect, const Settings& settings);
  Processor(Processor&& other) noexcept;
  Processor& operator=(Processor&& other) noexcept;
  ~Processor();

  /// The same from first to last.
  [[nodiscard]] std::size_t latency_frames() const noexcept;

  /// The output does not depend on the sizes of the blocks, and may be written over the input. A sample that
  /// is NaN or infinite counts as silence.
  void process(const float* const* inputs, float* const* outputs, std::size_t frames) noexcept;

  /// Glides a key that can move to a number within its range, in place of what the chain gives it. Stages
  /// count from 0, as --print-chain lists them. Any thread may call it. The key may also be the name of a
  /// knob of the model that the stage belongs to. Returns false if that stage cannot use the key.
  bool set(std::size_t stage, std::string_view key, float value) noexcept;

  /// From 4 to 1000 beats per minute. The LFOs go on from where they are. Any thread may call it.
  void set_tempo(double bpm) noexcept;
  /// Forgets the audio so far, and keeps what has been set.
  void reset() noexcept;

 private:
  struct Workings;
  std::unique_ptr<Workings> workings_;
};

}  // namespace pdfx
