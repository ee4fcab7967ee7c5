#include "number.hpp"

#include <cmath>
#include <cstdlib>
#include <optional>
#include <stdexcept>

#include "text.hpp"

namespace {

/// The digits without separators, if those stand between thousands.
std::optional<std::string> ungrouped(const std::string &whole, char group) {
    const std::size_t first = whole.find_first_of({group, ' ', '\''});
    if (first == std::string::npos)
        return whole;
    if (first == 0 || first > 3 || whole[0] == '0' || (whole.size() - first) % 4 != 0)
        return std::nullopt;
    std::string digits = whole.substr(0, first);
    for (std::size_t at = first; at < whole.size(); at += 4) {
        if (whole[at] != whole[first])
            return std::nullopt;
        digits += whole.substr(at + 1, 3);
    }
    return digits;
}

std::string without_currency(std::string text) {
    // The dollar; then the euro and pound in UTF-8, and in Windows-1252.
    for (const std::string sign : {"$", "\xE2\x82\xAC", "\xC2\xA3", "\x80", "\xA3"}) {
        const std::size_t at = text.find(sign);
        if (at != std::string::npos && (text.find_first_of("0123456789") > at || at + sign.size() == text.size()))
            return trim(text.erase(at, sign.size()));
    }
    return text;
}

std::optional<double> read(const std::string &original, char mark) {
    std::string text = lowercase(without_currency(original));
    if (text.size() > 2 && text.front() == '(' && text.back() == ')')
        text = '-' + text.substr(1, text.size() - 2);
    const bool negative = !text.empty() && text[0] == '-';
    if (negative || (!text.empty() && text[0] == '+'))
        text = trim(text.substr(1));

    const std::size_t end = text.find_first_of({mark, 'e'});
    const auto whole = ungrouped(text.substr(0, end), mark == '.' ? ',' : '.');
    if (!whole || !(whole->empty() || all_digits(*whole)))
        return std::nullopt;
    std::string rest = end == std::string::npos ? "" : text.substr(end);
    if (!rest.empty() && rest[0] == mark)
        rest[0] = '.';
    const std::string plain = *whole + rest;
    char *stop = nullptr;
    const double value = std::strtod(plain.c_str(), &stop);
    if (plain.empty() || stop != plain.c_str() + plain.size() || !std::isfinite(value))
        return std::nullopt;
    return negative ? -value : value;
}

} // namespace

bool is_missing(const std::string &text) {
    for (const char *word : {"", "#n/a", "n/a", "na", "nan", "null", "."})
        if (lowercase(text) == word)
            return true;
    return false;
}

bool looks_like_number(const std::string &text) { return read(text, '.') || read(text, ','); }

char mark_shown_by(const std::string &text) {
    const bool point = read(text, '.').has_value(), comma = read(text, ',').has_value();
    return point == comma ? '\0' : point ? '.' : ',';
}

double parse_number(const std::string &text, char mark) {
    if (!looks_like_number(text))
        throw std::runtime_error(quote(text) + " is not a price");
    if (!mark && read(text, '.') != read(text, ','))
        throw std::runtime_error(quote(text) +
                                 " may have decimals or thousands; give --decimal point or --decimal comma");
    if (const auto value = read(text, mark ? mark : '.'))
        return *value;
    throw std::runtime_error(quote(text) + " is not a price with a decimal " + (mark == '.' ? "point" : "comma"));
}
