// The night's figures, as tables of text.
#pragma once

#include <ostream>
#include <string>

#include "sample.hpp"

struct TradeRisk {
    std::string name;
    mavopt::Result greeks;
    mavopt::Result scenarios;
};

void report(std::ostream &out, const std::vector<TradeRisk> &risks, const Paths &paths);
