// Tables whose columns are known by their headings, such as the factors of a model.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "block.hpp"

namespace addin {

// A table that is turned to run down, and the row of its headings.
struct HeadedTable {
    Range cells;
    int top;
};

// The headings are the row or column with the most known cells. Gives nothing if none has one.
std::optional<HeadedTable> find_headed_table(const Range &range, const std::function<bool(const Cell &)> &is_known);

// A block for each row that is not blank. The columns come in any order, and the table may run down or across.
std::vector<Block> read_records(const Range &range, const Form &form);

// Whether a heading is one such as "notes", whose cells are not read.
bool is_remark(const Cell &heading);

} // namespace addin
