// Small helpers for text. None depends on the locale.
#pragma once

#include <string>

inline bool all_digits(const std::string &text) {
    return !text.empty() && text.find_first_not_of("0123456789") == std::string::npos;
}

inline std::string lowercase(std::string text) {
    for (char &c : text)
        c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    return text;
}

inline std::string trim(const std::string &text) {
    const std::size_t first = text.find_first_not_of(" \t\n");
    return first == std::string::npos ? "" : text.substr(first, text.find_last_not_of(" \t\n") + 1 - first);
}

inline std::string replace_all(const std::string &text, const std::string &from, const std::string &to) {
    std::string result;
    std::size_t done = 0;
    for (std::size_t at; (at = text.find(from, done)) != std::string::npos; done = at + from.size())
        result.append(text, done, at - done).append(to);
    return result.append(text, done);
}

/// The user's text for a message: short, and with nothing that a terminal would obey.
inline std::string quote(const std::string &text) {
    std::string shown = text.substr(0, 40);
    for (char &c : shown)
        c = c >= ' ' && c <= '~' ? c : '?';
    return '"' + shown + (text.size() > shown.size() ? "...\"" : "\"");
}
