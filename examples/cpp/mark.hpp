#pragma once

#include <ostream>

#include "options.hpp"

/// Prints a line for each day of the trade to `out`, and a progress bar to `terminal` if there is one.
/// It throws if the trade or the model is bad on every day. A day that alone cannot be priced is only reported.
void mark(const std::vector<Quote> &history, const Options &options, std::ostream &out, std::ostream *terminal);
