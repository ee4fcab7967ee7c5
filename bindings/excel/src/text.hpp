// Numbers, dates and names, as people type and paste them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "date.hpp"

namespace addin {

// Text that could be read in two ways has no value, and is marked ambiguous.
template <typename T> struct Reading {
    std::optional<T> value;
    bool is_ambiguous = false;
};

// Unlike <cctype>, this does not depend on a locale that another add-in may have set.
inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

// UTF-8, with plain spaces, minus signs and digits, and no space at either end.
std::string tidy(std::wstring_view text);

// What is left of a name without its case, spaces and punctuation.
std::string key_of(std::string_view name);

// The key of a heading, without a unit in brackets at its end, and with min, max and yearly for their synonyms.
std::string key_of_heading(std::string_view heading);

// With the 15 digits that Excel shows at most.
std::string to_text(double number);

// These take tidy text.
Reading<double> read_number(std::string_view text);
Reading<Date> read_date(std::string_view text);

// Takes a day number, with or without a time of day, or digits such as 20270315.
std::optional<Date> number_to_date(double number);

// Whether text is words, and not an attempt at a number or a date. Only such text may be skipped.
bool is_heading(std::string_view text);

} // namespace addin
