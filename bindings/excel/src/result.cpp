#include "result.hpp"

#include <algorithm>
#include <new>
#include <windows.h>

#include "text.hpp"

namespace addin {
namespace {

constexpr size_t max_text = 32767;
constexpr double sheet_rows = 1 << 20, sheet_columns = 1 << 14;

// Writes any text at `spare`, and moves that past it.
xl::Oper cell_of(const Value &value, wchar_t *&spare) {
    if (const auto *code = std::get_if<xl::Error>(&value)) {
        return xl::Oper(*code);
    }
    if (const auto *number = std::get_if<double>(&value)) {
        xl::Oper cell(xl::Type::number);
        cell.number = *number;
        return cell;
    }
    if (const auto *truth = std::get_if<bool>(&value)) {
        xl::Oper cell(xl::Type::boolean);
        cell.integer = *truth;
        return cell;
    }
    const auto &text = std::get<std::string>(value);
    const int bytes = static_cast<int>(text.size());
    const size_t units = MultiByteToWideChar(CP_UTF8, 0, text.data(), bytes, spare + 1, bytes);
    xl::Oper cell(xl::Type::text);
    cell.text = spare;
    cell.text[0] = static_cast<wchar_t>(std::min(units, max_text));
    spare += 1 + units;
    return cell;
}

} // namespace

void require_room_on_a_sheet(double rows, double columns, const std::string &advice) {
    if (rows > sheet_rows || columns > sheet_columns) {
        refuse("the table would have " + to_text(rows) + " rows and " + to_text(columns) +
               " columns, and a sheet has " + to_text(sheet_rows) + " and " + to_text(sheet_columns) + "; " + advice);
    }
}

void Release::operator()(xl::Oper *oper) const { ::operator delete(oper); }

OwnedOper to_oper(const Table &table) {
    const size_t rows = table.size(), columns = table.front().size();
    const bool is_array = rows * columns > 1;
    const size_t opers = rows * columns + is_array;
    size_t units = 0;
    for (const auto &row : table) {
        for (const Value &value : row) {
            // UTF-16 never has more units than UTF-8 has bytes.
            const auto *text = std::get_if<std::string>(&value);
            units += text ? 1 + text->size() : 0;
        }
    }
    OwnedOper result(static_cast<xl::Oper *>(::operator new(opers * sizeof(xl::Oper) + units * sizeof(wchar_t))));
    xl::Oper *next = result.get();
    auto *spare = reinterpret_cast<wchar_t *>(next + opers);
    if (is_array) {
        new (next++) xl::Oper(xl::Type::array);
        result->array = {next, static_cast<int32_t>(rows), static_cast<int32_t>(columns)};
    }
    for (const auto &row : table) {
        for (const Value &value : row) {
            new (next++) xl::Oper(cell_of(value, spare));
        }
    }
    return result;
}

} // namespace addin
