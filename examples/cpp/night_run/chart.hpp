// Exposure and cash as an SVG. It has no background, and its colours show on white and on black.
#pragma once

#include <ostream>

#include "sample.hpp"

void draw(std::ostream &out, const Paths &paths);
