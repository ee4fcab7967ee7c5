// A daily price history, from a CSV file as a spreadsheet saves it.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "date.hpp"

struct Quote {
    Day day;
    /// Nothing if the file has the date but no price.
    std::optional<double> price;
    std::size_t line;
};

/// What the user says where the file is ambiguous.
struct Format {
    /// The column of prices: its heading, or its number from 1.
    std::string column;
    DateOrder date_order = DateOrder::unknown;
    char decimal_mark = 0;
};

/// Oldest first, with at least one price. Throws std::runtime_error, naming the line at fault.
std::vector<Quote> parse_history(const std::string &bytes, Format format = {});
