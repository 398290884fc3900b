#pragma once

#include <algorithm>
#include <cassert>
#include <span>
#include <vector>

#include "dsp/math.hpp"

namespace pdfx::dsp {

/// A sliding window on an endless sequence, addressed by absolute position. Code that reads from a tape
/// cannot tell how the sequence was cut into blocks. The storage is reused once it has reached its size.
template <class T>
class Tape {
 public:
  Tape() = default;
  /// Starts with default values at the `before_zero` positions below 0.
  explicit Tape(Frames before_zero) : first_(-before_zero), data_(before_zero) {}

  /// An empty tape whose first element will be at `position`.
  static Tape starting_at(Frames position) {
    Tape tape;
    tape.first_ = position;
    return tape;
  }

  /// It then never allocates, as long as no more than `count` elements are written and not yet released.
  void reserve(Frames count) { data_.reserve(2 * count); }

  /// One past the last position written.
  [[nodiscard]] Frames end() const { return first_ + std::ssize(data_); }

  void push(const T& value) { data_.push_back(value); }
  void append(std::span<const T> values) { data_.insert(data_.end(), values.begin(), values.end()); }

  /// Appends `count` default values and returns them.
  std::span<T> extend(Frames count) {
    data_.resize(data_.size() + count);
    return std::span(data_).last(count);
  }

  void pad_to(Frames position) { extend(std::max<Frames>(position - end(), 0)); }

  /// Takes back what lies from `position` on.
  void cut_to(Frames position) { data_.resize(position - first_); }

  /// Releases what lies before `first`, and pads what is missing from there to `last_end`.
  void cover(Frames first, Frames last_end) {
    end() < first ? restart_at(first) : release_before(first);
    pad_to(last_end);
  }

  [[nodiscard]] std::span<const T> view(Frames position, Frames count) const {
    assert(position >= first_ && position + count <= end());
    return std::span(data_).subspan(position - first_, count);
  }

  const T& operator[](Frames position) const { return data_[position - first_]; }
  T& operator[](Frames position) { return data_[position - first_]; }

  /// Forgets all, and goes on from `position`.
  void restart_at(Frames position) {
    data_.clear();
    first_ = position;
  }

  /// Promises that nothing before `position` will be read again.
  void release_before(Frames position) {
    const Frames dead = std::min(position, end()) - first_;
    // Moving what is left has to be worth it, but a long tape must not hold as much again that is dead.
    constexpr Frames kMuchFrames = 1 << 16;
    if (dead * (dead < kMuchFrames ? 2 : 6) < std::ssize(data_)) return;
    data_.erase(data_.begin(), data_.begin() + dead);
    first_ += dead;
  }

 private:
  Frames first_ = 0;
  std::vector<T> data_;
};

}  // namespace pdfx::dsp
