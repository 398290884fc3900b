#pragma once

// The tests of release 0.1.0 include this path.
#include "io/metadata/ogg.hpp"
#include "io/metadata/xiph.hpp"
