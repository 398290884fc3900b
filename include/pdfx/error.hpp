#pragma once

#include <stdexcept>

namespace pdfx {

/// An input or output failed. The message is one line: the file, the cause and what to do.
class IoError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A signal cannot be measured or fitted as asked. The message gives the reason, without a file name.
class SignalError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Wrong usage, or an invalid chain or model.
class UsageError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

}  // namespace pdfx
