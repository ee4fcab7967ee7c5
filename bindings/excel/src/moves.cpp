#include "moves.hpp"

#include <set>

#include "records.hpp"

namespace addin {
namespace {

bool is_label_heading(const Cell &heading) {
    const std::string key = heading.key();
    return key == "scenario" || key == "name" || key == "date";
}

} // namespace

Moves::Moves(const Range &range, const MoveHeadings &known) : table_(range) {
    if (range.is_empty()) {
        refuse("moves is blank; give a table with a row for each scenario, under headings such as prices and "
               "volatility");
    }
    const auto is_known = [&](const Cell &cell) { return is_label_heading(cell) || known.find(cell); };
    const auto headed = find_headed_table(range, is_known);
    if (!headed) {
        range.pass_on_errors();
        range.refuse_shape("it needs headings, such as prices and volatility. For an Excel table, add [#All] to its "
                           "name");
    }
    table_ = headed->cells;
    read_columns(headed->top, known);
    for (int row = headed->top + 1; row < table_.rows(); ++row) {
        if (!table_.is_blank_row(row)) {
            rows_.push_back(row);
        }
    }
    if (columns_.empty() || rows_.empty()) {
        range.refuse_shape("it needs a heading such as prices, and a row below that for each scenario");
    }
}

void Moves::read_columns(int top, const MoveHeadings &known) {
    std::set<std::pair<std::set<Input>, bool>> seen;
    for (int column = 0; column < table_.columns(); ++column) {
        const Cell heading = table_.at(top, column);
        if (is_label_heading(heading) || (column == 0 && heading.is_blank())) {
            label_column_ = label_column_.value_or(column);
        } else if (!is_remark(heading) && !table_.transposed().is_blank_row(column)) {
            const MoveHeading &moved = columns_[column] = known.read(heading);
            if (!seen.emplace(moved.inputs, moved.is_relative).second) {
                heading.refuse("another column makes the same move");
            }
        }
    }
}

Value Moves::label(size_t index) const {
    return label_column_ ? table_.at(rows_[index], *label_column_).value() : static_cast<double>(index + 1);
}

Scenario Moves::scenario(size_t index) const {
    Scenario scenario;
    for (const auto &[column, heading] : columns_) {
        const double move = table_.at(rows_[index], column).number_or(0);
        for (const Input &input : heading.inputs) {
            if (heading.is_relative) {
                scenario.add_relative(input, move);
            } else {
                scenario.add_absolute(input, move);
            }
        }
    }
    return scenario;
}

} // namespace addin
