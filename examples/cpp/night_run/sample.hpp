// Sums and quantiles over scenarios or paths.
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include <mavopt.hpp>

using Numbers = std::vector<double>;

/// Adds a trade's numbers to the book's, which start empty.
inline void add(Numbers &book, const Numbers &trade) {
    book.resize(trade.size());
    for (std::size_t i = 0; i < trade.size(); ++i)
        book[i] += trade[i];
}

/// Linear between the sorted values, as the library's potential exposure is.
inline double quantile(Numbers sample, double share) {
    std::sort(sample.begin(), sample.end());
    const double rank = share * static_cast<double>(sample.size() - 1);
    const double below = sample[static_cast<std::size_t>(std::floor(rank))];
    const double above = sample[static_cast<std::size_t>(std::ceil(rank))];
    return below + (rank - std::floor(rank)) * (above - below);
}

/// The book's paths, with the days on which they were recorded.
struct Paths {
    mavopt::Simulation simulation;
    std::vector<int> days;
    std::size_t trade_count;

    /// A quantile of the book's cash so far, on each day.
    Numbers cash_quantiles(double share) const {
        Numbers quantiles;
        for (std::size_t time = 0; time < days.size(); ++time) {
            Numbers cash;
            for (std::size_t trade = 0; trade < trade_count; ++trade)
                add(cash, simulation.cash(trade, time));
            quantiles.push_back(quantile(cash, share));
        }
        return quantiles;
    }
};
