// Trades that are netted: a table with a row for each, and further ones below it, each under the title [trade].
#pragma once

#include <string>
#include <vector>

#include "block.hpp"

namespace addin {

struct Position {
    std::string name;
    // A multiple of the trade. It is negative if the trade was sold, and the counterparty makes the choices.
    double quantity;
    Block terms;
};

// At least one position. The terms of one trade are a book too.
std::vector<Position> read_book(const Range &range);

// The book, with one more trade below it. As with a block, its values are checked where it is used.
Table write_book(const Range &book, const Range &terms, const Range &name, const Range &quantity);

// The failure, said of one trade.
Failure of_trade(const std::string &name, Failure failure);

} // namespace addin
