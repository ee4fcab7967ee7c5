// Prices, in the ways that spreadsheets write them. A decimal mark is '.', ',' or 0 for unknown.
#pragma once

#include <string>

/// Whether the cell says that there is no price: blank, #N/A and the like.
bool is_missing(const std::string &text);
bool looks_like_number(const std::string &text);
/// The decimal mark that the text proves: 1,5 has one, but 1,500 may not.
char mark_shown_by(const std::string &text);
/// Throws std::runtime_error with the reason.
double parse_number(const std::string &text, char mark);
