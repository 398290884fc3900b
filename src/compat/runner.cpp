#include "pdfx/stages/runner.hpp"

#include "engine/stage_loop.hpp"

namespace pdfx::stages {

// The track is that of one note that never ends, in the first slot.
class StageRunner::Workings {
 public:
  Workings(const StageSpec& spec, const Placement& placement)
      : start_(placement.start),
        loop_(spec, {.rate_hz = placement.rate_hz,
                     .channel = placement.channel,
                     .time_origin = placement.time_origin - placement.start,
                     .period_frames = placement.period_frames,
                     .has_notes = is_tracked(spec),
                     .takes_added = placement.takes_added}) {}

  void push_track(std::span<const analysis::TrackPoint> points) {
    analysis::Played played;
    for (analysis::TrackPoint point : points) {
      point.position -= static_cast<double>(start_);
      played.points.push_back(engine::endless_note(point));
      played.points.back().whole = 1 - point.split;
      played.known_until = static_cast<Frames>(point.position);
    }
    if (!points.empty()) loop_.hear(played);
  }

  void push_dry(std::span<const float> samples) { loop_.push_dry(samples); }
  void push_added(std::span<const float> added) { loop_.push_added(added); }

  void process(std::vector<float>& audio, bool is_last) {
    length_ += std::ssize(audio);
    if (is_last) return loop_.finish(audio, length_);
    loop_.process(audio);
  }

 private:
  Frames start_;
  Frames length_ = 0;
  engine::StageLoop loop_;
};

StageRunner::StageRunner(const StageSpec& spec, const Placement& placement)
    : workings_(std::make_unique<Workings>(checked(spec), placement)) {}
StageRunner::StageRunner(StageRunner&& other) noexcept = default;
StageRunner& StageRunner::operator=(StageRunner&& other) noexcept = default;
StageRunner::~StageRunner() = default;

void StageRunner::push_track(std::span<const analysis::TrackPoint> points) { workings_->push_track(points); }
void StageRunner::push_dry(std::span<const float> samples) { workings_->push_dry(samples); }
void StageRunner::push_added(std::span<const float> added) { workings_->push_added(added); }
void StageRunner::process(std::vector<float>& audio, bool is_last) { workings_->process(audio, is_last); }

}  // namespace pdfx::stages
