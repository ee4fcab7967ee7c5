#include "text.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <vector>
#include <windows.h>

namespace addin {
namespace {

constexpr size_t none = std::string_view::npos;

// Like is_digit, these are free of any locale.
char to_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }
bool is_letter(char c) { return (to_lower(c) >= 'a' && to_lower(c) <= 'z') || (c & 0x80); }

wchar_t plain(wchar_t c) {
    if (c < L' ' || c == 0xA0 || (c >= 0x2000 && c <= 0x200F) || c == 0x202F || c == 0x3000 || c == 0xFEFF) {
        return L' ';
    }
    if (c == 0x2212 || (c >= 0x2010 && c <= 0x2014)) {
        return L'-';
    }
    if (c >= 0xFF01 && c <= 0xFF5E) {
        return static_cast<wchar_t>(c - 0xFF01 + L'!');
    }
    return c == 0x2019 ? L'\'' : c;
}

std::string_view trim(std::string_view text) {
    const size_t first = text.find_first_not_of(' ');
    return first == none ? std::string_view() : text.substr(first, text.find_last_not_of(' ') - first + 1);
}

bool take_prefix(std::string_view &text, std::string_view prefix) {
    const bool found = text.substr(0, prefix.size()) == prefix;
    text = trim(text.substr(found ? prefix.size() : 0));
    return found;
}

bool take_suffix(std::string_view &text, std::string_view suffix) {
    const bool found = text.size() >= suffix.size() && text.substr(text.size() - suffix.size()) == suffix;
    text = trim(text.substr(0, text.size() - (found ? suffix.size() : 0)));
    return found;
}

void take_currency(std::string_view &text) {
    for (const char *symbol : {"$", "\u20AC", "\u00A3", "\u00A5"}) {
        if (take_prefix(text, symbol) || take_suffix(text, symbol)) {
            return;
        }
    }
}

char local_decimal_mark() {
    char mark[8] = ".";
    GetLocaleInfoA(LOCALE_USER_DEFAULT, LOCALE_SDECIMAL, mark, sizeof mark);
    return mark[0];
}

// Whether text is digits in groups of three, such as 1,234,567.
bool is_grouped(std::string_view text) {
    const size_t first = text.find_first_of(",.' ");
    if (first == none || first == 0 || first > 3 || text[0] == '0' || (text.size() - first) % 4 != 0) {
        return false;
    }
    for (size_t i = 0; i < text.size(); ++i) {
        if (i >= first && (i - first) % 4 == 0 ? text[i] != text[first] : !is_digit(text[i])) {
            return false;
        }
    }
    return true;
}

Reading<double> read_magnitude(std::string_view text) {
    size_t mark = text.find_last_of(".,");
    if (mark != none && is_grouped(text)) {
        if (text.find(text[mark]) != mark) {
            mark = none;
        } else if (text[mark] != local_decimal_mark()) {
            // 1,234 may come from a country that writes decimals with a comma, and 1.234 from one that does not.
            return {{}, true};
        }
    }
    std::string digits(text.substr(0, mark));
    if (is_grouped(digits) && (mark == none || digits.find(text[mark]) == none)) {
        digits.erase(std::remove_if(digits.begin(), digits.end(), [](char c) { return !is_digit(c); }), digits.end());
    }
    if (mark != none) {
        digits.append(".").append(text.substr(mark + 1));
    }
    double number = 0;
    const char *end = digits.data() + digits.size();
    const auto parsed = std::from_chars(digits.data(), end, number);
    if (parsed.ec != std::errc() || parsed.ptr != end || !(is_digit(digits[0]) || digits[0] == '.')) {
        return {};
    }
    return {number};
}

// The runs of digits and of letters, in lower case.
std::vector<std::string> words_of(std::string_view text) {
    std::vector<std::string> words;
    char previous = ' ';
    for (const char c : text) {
        if (is_digit(c) || is_letter(c)) {
            if (!(is_digit(c) ? is_digit(previous) : is_letter(previous))) {
                words.emplace_back();
            }
            words.back() += to_lower(c);
        }
        previous = c;
    }
    return words;
}

// The place of a name or its abbreviation in a list, from 1; or 0.
int place_in(std::initializer_list<std::string_view> names, std::string_view word) {
    const auto found = std::find_if(names.begin(), names.end(), [&](std::string_view name) {
        return word.size() >= 3 && name.substr(0, word.size()) == word;
    });
    return found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

int month_named(std::string_view word) {
    return place_in({"january", "february", "march", "april", "may", "june", "july", "august", "september", "october",
                     "november", "december"},
                    word);
}

bool is_date_filler(std::string_view word) {
    return word == "st" || word == "nd" || word == "rd" || word == "th" ||
           place_in({"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}, word);
}

std::string_view without_time_of_day(std::string_view text) {
    const size_t colon = text.find(':');
    return colon == none ? text : text.substr(0, text.find_last_of(" T", colon));
}

} // namespace

std::string tidy(std::wstring_view text) {
    std::wstring wide(text);
    std::transform(wide.begin(), wide.end(), wide.begin(), plain);
    std::string bytes(3 * wide.size(), ' ');
    bytes.resize(WideCharToMultiByte(CP_UTF8, 0, wide.data(), static_cast<int>(wide.size()), bytes.data(),
                                     static_cast<int>(bytes.size()), nullptr, nullptr));
    return std::string(trim(bytes));
}

std::string key_of(std::string_view name) {
    std::string key;
    for (const std::string &word : words_of(name)) {
        key += word;
    }
    return key;
}

std::string key_of_heading(std::string_view heading) {
    const bool has_unit = !heading.empty() && (heading.back() == ')' || heading.back() == ']');
    std::string key;
    for (const std::string &word : words_of(heading.substr(0, has_unit ? heading.find_last_of("([") : none))) {
        key += word == "minimum" ? "min" : word == "maximum" ? "max" : word == "annual" ? "yearly" : word;
    }
    return key;
}

std::string to_text(double number) {
    char digits[32];
    return {digits, std::to_chars(digits, digits + sizeof digits, number, std::chars_format::general, 15).ptr};
}

Reading<double> read_number(std::string_view text) {
    take_prefix(text, "'");
    take_currency(text);
    const bool in_brackets = take_prefix(text, "(");
    if (in_brackets && !take_suffix(text, ")")) {
        return {};
    }
    const bool negative = in_brackets || (!take_prefix(text, "+") && take_prefix(text, "-"));
    take_currency(text);
    const bool percent = take_suffix(text, "%");
    Reading<double> reading = read_magnitude(text);
    if (reading.value) {
        *reading.value /= (negative ? -1 : 1) * (percent ? 100 : 1);
    }
    return reading;
}

std::optional<Date> number_to_date(double number) {
    if (number >= earliest_date && number < latest_date + 1) {
        return static_cast<Date>(number);
    }
    if (number >= 1e7 && number < 1e8 && number == std::floor(number)) {
        const int digits = static_cast<int>(number);
        return to_date({digits / 10000, digits / 100 % 100, digits % 100});
    }
    return {};
}

Reading<Date> read_date(std::string_view text) {
    if (const auto number = read_number(text).value) {
        return {number_to_date(*number)};
    }
    std::vector<int> numbers;
    int month = 0;
    for (const std::string &word : words_of(without_time_of_day(text))) {
        if (is_digit(word[0]) && word.size() <= 4) {
            numbers.push_back(std::stoi(word));
        } else if (month == 0 && month_named(word)) {
            month = month_named(word);
        } else if (!is_date_filler(word)) {
            return {};
        }
    }
    if (numbers.size() != (month ? 2 : 3)) {
        return {};
    }
    if (month) {
        return {to_date({std::max(numbers[0], numbers[1]), month, std::min(numbers[0], numbers[1])})};
    }
    if (numbers[0] > 31) {
        return {to_date({numbers[0], numbers[1], numbers[2]})};
    }
    const auto day_first = to_date({numbers[2], numbers[1], numbers[0]});
    const auto month_first = to_date({numbers[2], numbers[0], numbers[1]});
    if (day_first && month_first && day_first != month_first) {
        return {{}, true};
    }
    return {day_first ? day_first : month_first};
}

bool is_heading(std::string_view text) {
    const auto words = words_of(text);
    if (words.empty() || is_digit(words[0][0]) || text[0] == '#' || read_number(text).value) {
        return false;
    }
    const std::string key = key_of(text);
    if (key == "na" || key == "nan" || key == "null") {
        return false;
    }
    const auto numbers = std::count_if(words.begin(), words.end(), [](const auto &word) { return is_digit(word[0]); });
    return numbers == 0 || (numbers == 1 && std::none_of(words.begin(), words.end(), month_named));
}

} // namespace addin
