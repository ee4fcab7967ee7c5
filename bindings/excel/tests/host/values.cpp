#include <cmath>
#include <cstdio>
#include <cstdlib>

#include "host.hpp"

constexpr size_t arena_bytes = size_t{1} << 30;

Arena::Arena() : start_(static_cast<char *>(VirtualAlloc(nullptr, arena_bytes, MEM_RESERVE, PAGE_NOACCESS))) {}
Arena::~Arena() { VirtualFree(start_, 0, MEM_RELEASE); }

void *Arena::take_bytes(size_t bytes) {
    char *taken = start_ + used_;
    used_ += (bytes + 7) / 8 * 8;
    require(used_ <= arena_bytes && VirtualAlloc(taken, bytes, MEM_COMMIT, PAGE_READWRITE), "the arguments must fit");
    return taken;
}

void Arena::seal() {
    DWORD before = 0;
    require(used_ == 0 || VirtualProtect(start_, used_, PAGE_READONLY, &before), "the arguments must be read-only");
}

std::string read_word() {
    std::string word;
    for (int c = std::getchar(); c != EOF && (c > ' ' || word.empty()); c = std::getchar()) {
        if (c > ' ') {
            word += static_cast<char>(c);
        }
    }
    return word;
}

int read_integer() { return std::stoi(read_word()); }

std::wstring read_text() {
    const std::string hex = read_word();
    std::wstring text;
    for (size_t i = 1; i < hex.size(); i += 4) {
        text += static_cast<wchar_t>(std::stoi(hex.substr(i, 4), nullptr, 16));
    }
    return text;
}

xl::Oper read_value(Arena &arena) {
    xl::Oper value(static_cast<xl::Type>(read_integer()));
    if (value.type() == xl::Type::number) {
        value.number = std::strtod(read_word().c_str(), nullptr);
    } else if (value.type() == xl::Type::text) {
        // A digit follows the text, to catch an add-in that expects a terminator.
        const std::wstring text = read_text(), counted = static_cast<wchar_t>(text.size()) + text + L'7';
        value.text = arena.take<wchar_t>(counted.size());
        counted.copy(value.text, counted.size());
    } else if (value.type() == xl::Type::array) {
        const int rows = read_integer(), columns = read_integer(), given = read_integer();
        value.array = {arena.take<xl::Oper>(rows * columns), rows, columns};
        for (int i = 0; i < rows * columns; ++i) {
            value.array.cells[i] = i < given ? read_value(arena) : xl::Oper(xl::Type::nil);
        }
    } else if (value.type() != xl::Type::missing && value.type() != xl::Type::nil) {
        value.integer = read_integer();
    }
    return value;
}

std::string to_json(const std::wstring &text) {
    std::string json = "\"";
    for (const wchar_t unit : text) {
        char escape[8];
        std::snprintf(escape, sizeof escape, "\\u%04x", static_cast<unsigned>(unit));
        json += escape;
    }
    return json + '"';
}

std::string to_json(const xl::Oper &value, bool is_cell) {
    require(!is_cell || value.tag == static_cast<uint32_t>(value.type()), "a cell of an array has no memory flags");
    switch (value.type()) {
    case xl::Type::number: {
        require(std::isfinite(value.number), "a number is finite");
        char digits[32];
        std::snprintf(digits, sizeof digits, "%.17e", value.number);
        return digits;
    }
    case xl::Type::text:
        require(value.text[0] <= 32767, "text has at most 32767 units");
        return to_json(std::wstring(value.text + 1, value.text[0]));
    case xl::Type::boolean:
        return value.integer ? "true" : "false";
    case xl::Type::error:
        return "{\"error\":" + std::to_string(value.integer) + "}";
    default:
        require(value.type() == xl::Type::array && !is_cell, "a result is a value, or an array of values");
    }
    const auto [cells, rows, columns] = value.array;
    require(rows > 0 && columns > 0 && rows <= 1 << 20 && columns <= 1 << 14, "an array fits on a sheet");
    std::string json;
    for (int i = 0; i < rows * columns; ++i) {
        json += (i == 0 ? "[[" : i % columns == 0 ? "],[" : ",") + to_json(cells[i], true);
    }
    return json + "]]";
}
