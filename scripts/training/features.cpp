// Writes the note score's features for training, so that they exist only in the library.
// Usage: pdfx_features RATE_HZ STRIDE < MONO_FLOAT32
// For each candidate of every STRIDEth frame it writes float32s: seconds, hertz, and then the features. The
// first float is the length of such a row.

#include <cstdio>
#include <string>

#include "analysis/notes/candidates.hpp"

int main(int argc, char** argv) {
  using namespace pdfx;
  using analysis::Candidates;
  if (argc != 3) return 2;
  const double rate_hz = std::stod(argv[1]);
  const Frames stride = std::stol(argv[2]);
  dsp::Planar audio(1);
  for (float sample = 0; std::fread(&sample, sizeof sample, 1, stdin) == 1;) audio[0].push_back(sample);

  const analysis::NoteGrid grid(rate_hz);
  analysis::TrackerInput input(grid.clock, 1);
  dsp::Tape<float> heard = input.make_signal();
  const Frames first = heard.end();
  input.push(audio, true, heard);
  auto signal = dsp::Tape<float>::starting_at(-Candidates::kReachHops * grid.hop);
  signal.pad_to(first);
  signal.append(heard.view(first, heard.end() - first));
  signal.extend(Candidates::kReachHops * grid.hop);

  const double start_seconds = static_cast<double>(input.origin().value_or(0)) / rate_hz;
  const double length_seconds = static_cast<double>(input.frames_seen()) / rate_hz;
  Candidates candidates(grid, {});
  std::array<float, analysis::kFeatures> features{};
  std::vector<float> out{static_cast<float>(2 + features.size())};
  for (Frames frame = 0; input.origin(); ++frame) {
    const double seconds = start_seconds + static_cast<double>(frame) * grid.hop_seconds();
    if (seconds >= length_seconds) break;
    candidates.move_to(signal, frame);
    if (frame % stride != input.frames_seen() % stride) continue;
    for (const float hz : candidates.search(signal)) {
      candidates.describe(hz, features);
      out.insert(out.end(), {static_cast<float>(seconds), hz});
      out.insert(out.end(), features.begin(), features.end());
    }
  }
  return std::fwrite(out.data(), sizeof(float), out.size(), stdout) == out.size() ? 0 : 1;
}
