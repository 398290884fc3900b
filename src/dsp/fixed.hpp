#pragma once

#include <utility>

namespace pdfx::dsp {

/// A member that an assignment leaves as it is. A processor is started again by assigning it one that has
/// never run, which takes no memory as long as whatever never changes is held in one of these.
template <class T>
class Fixed {
 public:
  explicit Fixed(T value) : value_(std::move(value)) {}
  Fixed(const Fixed&) = default;
  Fixed(Fixed&&) noexcept = default;
  Fixed& operator=(const Fixed& /*other*/) { return *this; }  // NOLINT(bugprone-unhandled-self-assignment)
  ~Fixed() = default;

  const T& operator*() const { return value_; }
  const T* operator->() const { return &value_; }

 private:
  T value_;
};

}  // namespace pdfx::dsp
