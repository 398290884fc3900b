#pragma once

// The tests of release 0.1.0 include this path.
#include "io/metadata/id3.hpp"
