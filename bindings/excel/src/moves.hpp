// A table with a row for each scenario, and a column for each thing that moves.
#pragma once

#include "move_headings.hpp"

namespace addin {

class Moves {
public:
    // Reads the headings alone, so that a bad cell spoils only its own scenario. The table may run down or across.
    Moves(const Range &range, const MoveHeadings &known);

    size_t size() const { return rows_.size(); }
    // The scenario's name or date, or else its number, from 1.
    Value label(size_t index) const;
    // A blank cell is no move.
    Scenario scenario(size_t index) const;

private:
    void read_columns(int top, const MoveHeadings &known);

    Range table_;
    std::optional<int> label_column_;
    std::map<int, MoveHeading> columns_;
    std::vector<int> rows_;
};

} // namespace addin
