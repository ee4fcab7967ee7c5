// What a worksheet function gives back, and its memory.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "xlcall.hpp"

namespace addin {

// Thrown for whatever the user can put right. The cell shows the code, and the .WHY function the message.
struct Failure {
    xl::Error code;
    std::string message;
};

[[noreturn]] inline void refuse(std::string message) { throw Failure{xl::Error::value, std::move(message)}; }

// Text is UTF-8.
using Value = std::variant<double, bool, std::string, xl::Error>;

// Rows of equal length. A single value is shown as such, not as an array.
using Table = std::vector<std::vector<Value>>;

inline std::vector<Value> words(std::initializer_list<std::string> texts) { return {texts.begin(), texts.end()}; }

inline Value or_not_available(std::optional<double> figure) { return figure ? Value(*figure) : Value(xl::Error::na); }

// A cell is held twice on its way to Excel.
constexpr size_t bytes_of_a_shown_cell = sizeof(Value) + sizeof(xl::Oper);

// Refuses a table that no sheet could hold. The sizes are doubles, so that no product of inputs can overflow.
void require_room_on_a_sheet(double rows, double columns, const std::string &advice);

struct Release {
    void operator()(xl::Oper *oper) const;
};
using OwnedOper = std::unique_ptr<xl::Oper, Release>;

// The value, its cells and their text are one allocation, so nothing can be half built or half freed.
OwnedOper to_oper(const Table &table);

} // namespace addin
