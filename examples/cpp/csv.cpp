#include "csv.hpp"

#include <algorithm>
#include <utility>

#include "text.hpp"

namespace {

bool starts_with(const std::string &text, const std::string &start) {
    return text.compare(0, start.size(), start) == 0;
}

/// Surrogates are not paired up: no date or price has any.
std::string from_utf16(const std::string &bytes, std::size_t low) {
    std::string text;
    const auto put = [&](unsigned byte) { text += static_cast<char>(byte); };
    for (std::size_t at = 0; at + 1 < bytes.size(); at += 2) {
        const unsigned unit =
            static_cast<unsigned char>(bytes[at + low]) + 256u * static_cast<unsigned char>(bytes[at + 1 - low]);
        if (unit < 0x80) {
            put(unit);
            continue;
        }
        if (unit >= 0x800)
            put(0xE0 | unit >> 12);
        put(unit >= 0x800 ? 0x80 | (unit >> 6 & 0x3F) : 0xC0 | unit >> 6);
        put(0x80 | (unit & 0x3F));
    }
    return text;
}

/// Reads the cell at `at`, and stops at the delimiter or line end after it.
std::string read_cell(const std::string &text, char delimiter, std::size_t &at, bool &unclosed) {
    std::string cell;
    at = std::min(text.find_first_not_of(' ', at), text.size());
    // Two quotes in a row close the text and open it again, and stand for one.
    for (bool again = false; text[at] == '"'; again = true) {
        const std::size_t close = text.find('"', at + 1);
        unclosed = close == std::string::npos;
        cell += (again ? "\"" : "") + text.substr(at + 1, close - at - 1);
        at = unclosed ? text.size() : close + 1;
    }
    for (; at < text.size() && text[at] != delimiter && text[at] != '\n'; ++at)
        cell += text[at];
    return trim(cell);
}

} // namespace

std::string decode(const std::string &bytes) {
    std::string text = starts_with(bytes, "\xFF\xFE")   ? from_utf16(bytes, 0)
                       : starts_with(bytes, "\xFE\xFF") ? from_utf16(bytes, 1)
                                                        : bytes;
    if (text.find('\0') != std::string::npos)
        throw std::runtime_error("this is not text in UTF-8 or marked UTF-16; save it as CSV");
    const std::pair<const char *, const char *> plain_forms[] = {
        {"\xEF\xBB\xBF", ""}, {"\r\r\n", "\n"},      {"\r\n", "\n"},        {"\r", "\n"},
        {"\xC2\xA0", " "},    {"\xE2\x80\xAF", " "}, {"\xE2\x88\x92", "-"}, {"\x1A", "\n"}};
    for (const auto &[from, to] : plain_forms)
        text = replace_all(text, from, to);
    return text;
}

std::vector<Row> split_rows(const std::string &text, char delimiter) {
    std::vector<Row> rows;
    for (std::size_t at = 0, line = 1; at < text.size();) {
        const std::size_t start = at;
        Row row;
        row.line = line;
        if (text.compare(at, 2, "# ") == 0)
            at = std::min(text.find('\n', at), text.size()) + 1;
        else
            do
                row.cells.push_back(read_cell(text, delimiter, at, row.unclosed));
            while (text[at++] == delimiter);
        for (std::size_t passed = start; passed < std::min(at, text.size()); ++passed)
            line += text[passed] == '\n';
        while (!row.cells.empty() && row.cells.back().empty())
            row.cells.pop_back();
        if (!row.cells.empty() || row.unclosed)
            rows.push_back(std::move(row));
    }
    return rows;
}
