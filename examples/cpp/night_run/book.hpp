// Four gas trades with one counterparty. Day 1 is tomorrow.
#pragma once

#include "markets.hpp"

constexpr int last_day = 120;

struct Trade {
    std::string name;
    mavopt::Contract contract;
};

std::vector<Trade> trades(const std::vector<Quotes> &history);
