#pragma once

// The tests of release 0.1.0 include this path.
#include "io/audio/header_reader.hpp"
