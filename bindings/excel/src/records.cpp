#include "records.hpp"

#include <algorithm>

namespace addin {
namespace {

struct Headings {
    int row = 0, known = 0;
};

using IsKnown = std::function<bool(const Cell &)>;

int known_in(const Range &range, int row, const IsKnown &is_known) {
    int known = 0;
    for (int column = 0; column < range.columns(); ++column) {
        known += is_known(range.at(row, column));
    }
    return known;
}

// Only words may stand above the headings, so no record is taken for a title.
Headings find_headings(const Range &range, const IsKnown &is_known) {
    Headings best;
    for (int row = 0, end = std::min(range.heading_rows() + 1, range.rows()); row < end; ++row) {
        if (const int known = known_in(range, row, is_known); known > best.known) {
            best = {row, known};
        }
    }
    return best;
}

// Each known heading's name, and its column.
std::map<std::string, int> columns_of(const Range &table, int top, const Form &form) {
    std::map<std::string, int> columns;
    for (int column = 0; column < table.columns(); ++column) {
        const Cell heading = table.at(top, column);
        if (const Parameter *parameter = find_parameter(form, heading)) {
            if (!columns.emplace(parameter->name, column).second) {
                heading.refuse("another column has that heading");
            }
            continue;
        }
        for (int row = top + 1; row < table.rows() && !is_remark(heading); ++row) {
            const Cell cell = table.at(row, column);
            if (!cell.is_blank() && !(heading.is_blank() && cell.is_heading())) {
                heading.refuse("a heading must be " + parameter_names(form) + ", or else notes");
            }
        }
    }
    return columns;
}

} // namespace

bool is_remark(const Cell &heading) {
    const std::string key = heading.key();
    const auto remarks = {"note", "notes", "comment", "comments", "unit", "units", "source", "description"};
    return std::find(remarks.begin(), remarks.end(), key) != remarks.end();
}

std::optional<HeadedTable> find_headed_table(const Range &range, const IsKnown &is_known) {
    const Headings above = find_headings(range, is_known), beside = find_headings(range.transposed(), is_known);
    if (above.known == 0 && beside.known == 0) {
        return {};
    }
    return above.known >= beside.known ? HeadedTable{range, above.row} : HeadedTable{range.transposed(), beside.row};
}

std::vector<Block> read_records(const Range &range, const Form &form) {
    if (range.is_empty()) {
        return {};
    }
    const auto headed = find_headed_table(range, [&](const Cell &cell) { return find_parameter(form, cell); });
    if (!headed) {
        range.refuse_shape("it needs headings, from " + parameter_names(form) +
                           ". For an Excel table, add [#All] to its name");
    }
    const Range &table = headed->cells;
    const std::map<std::string, int> columns = columns_of(table, headed->top, form);
    std::vector<Block> records;
    for (int row = headed->top + 1; row < table.rows(); ++row) {
        std::map<std::string, Cell> values;
        bool is_blank = true;
        for (const auto &[name, column] : columns) {
            is_blank &= values.emplace(name, table.at(row, column).labelled(name)).first->second.is_blank();
        }
        if (!is_blank) {
            records.emplace_back(form, std::move(values));
        }
    }
    return records;
}

} // namespace addin
