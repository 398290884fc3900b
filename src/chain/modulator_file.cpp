#include "chain/modulator_file.hpp"

#include "pdfx/dsp/resample.hpp"
#include "pdfx/dsp/tape.hpp"
#include "pdfx/error.hpp"
#include "pdfx/io/audio_reader.hpp"

namespace pdfx::chain {
namespace {

constexpr Frames kModulatorBlock = 8192;
constexpr double kHighestModulatorRateHz = 1e6;

class LoopedFile {
 public:
  LoopedFile(const io::File& file, double rate_hz)
      : reader_(file.duplicate()), step_(reader_.format().rate_hz / rate_hz) {
    if (step_ != 1) interpolator_.emplace(step_);
    reach_ = interpolator_ ? interpolator_->reach() + 1 : 0;
    samples_ = dsp::Tape<float>(reach_);
  }

  void fill(std::span<float> out) {
    for (float& sample : out) {
      const double position = step_ * static_cast<double>(count_++);
      const auto whole = static_cast<Frames>(position);
      while (samples_.end() <= whole + reach_) {
        samples_.release_before(whole - reach_);
        read_more();
      }
      sample = interpolator_ ? interpolator_->at(samples_.view(whole - reach_, 2 * reach_ + 1),
                                                 fraction(position) + static_cast<double>(reach_))
                             : samples_[whole];
    }
  }

 private:
  void read_more() {
    if (reader_.read(kModulatorBlock, block_) == 0) {
      if (reader_.frames_read() == 0) throw IoError(reader_.name() + ": has no samples left; check the file");
      return reader_.rewind();
    }
    const std::span<float> mean = samples_.extend(std::ssize(block_.front()));
    for (const std::vector<float>& channel : block_) {
      for (std::size_t n = 0; n < mean.size(); ++n) mean[n] += channel[n] / static_cast<float>(block_.size());
    }
  }

  io::AudioReader reader_;
  double step_;
  std::optional<dsp::SincInterpolator> interpolator_;
  Frames reach_ = 0;
  dsp::Planar block_;
  dsp::Tape<float> samples_;
  Frames count_ = 0;
};

}  // namespace

std::function<stages::SignalSource(double)> modulator_file(const io::Path& path,
                                                           std::vector<std::string>& warnings) {
  const auto file = std::make_shared<const io::File>(io::File::open(path));
  io::AudioReader reader(file->duplicate());
  for (dsp::Planar block; reader.read(kModulatorBlock, block) > 0;) {
  }
  if (reader.frames_read() == 0)
    throw IoError(reader.name() + ": has no samples, so it cannot be a modulator");
  if (reader.format().rate_hz > kHighestModulatorRateHz)
    throw IoError(reader.name() + ": its sample rate is over 1 MHz; resample it");
  for (const std::string& warning : reader.warnings()) warnings.push_back(reader.name() + ": " + warning);
  return [file](double rate_hz) -> stages::SignalSource {
    return
        [looped = std::make_shared<LoopedFile>(*file, rate_hz)](std::span<float> out) { looped->fill(out); };
  };
}

}  // namespace pdfx::chain
