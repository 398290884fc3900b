#pragma once

#include <cstddef>

namespace pdfx::test {

/// How often this thread has asked for memory, in C or in C++.
std::size_t allocations();

}  // namespace pdfx::test
