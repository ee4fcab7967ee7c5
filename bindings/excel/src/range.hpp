// Views of the arguments that Excel passes. They copy no cells, and last for one call.
#pragma once

#include <cstdint>
#include <limits>
#include <string>
#include <vector>

#include "date.hpp"
#include "result.hpp"

namespace addin {

// Each way of reading a cell gives its value, or throws a Failure that names it.
class Cell {
public:
    // Rows and columns count from 1 within the argument, and are 0 if that is a single value.
    Cell(const xl::Oper &oper, const char *argument, int row = 0, int column = 0)
        : oper_(&oper), argument_(argument), row_(row), column_(column) {}

    // The same cell, called by this name in messages.
    Cell labelled(std::string label) const;

    bool is_blank() const;
    bool is_heading() const;
    bool is_date() const;
    // Tidy, and empty if the cell is not text.
    std::string text() const;
    // The cell's text without case, spaces or punctuation; empty if it is not text.
    std::string key() const;
    // A blank is empty text, because Excel shows a blank result as 0.
    Value value() const;

    double number() const;
    double number_or(double fallback) const { return is_blank() ? fallback : number(); }
    uint64_t whole_number(uint64_t most = (uint64_t{1} << 53)) const;
    uint32_t count() const { return static_cast<uint32_t>(whole_number(std::numeric_limits<uint32_t>::max())); }
    Date date() const;
    // The index of the name that the cell holds.
    size_t choice(const std::vector<const char *> &names) const;

    // Such as "row 3, column 2 of past_fixings".
    std::string place() const;
    // Throws "<place> is <content>; <advice>".
    [[noreturn]] void refuse(const std::string &advice) const;

private:
    std::string content() const;

    const xl::Oper *oper_;
    const char *argument_;
    int row_, column_;
    std::string label_;
};

// The cells of an argument, without the blank rows and columns around them.
class Range {
public:
    Range(const xl::Oper &oper, const char *argument);

    const char *argument() const { return argument_; }
    int rows() const { return transposed_ ? width_ : height_; }
    int columns() const { return transposed_ ? height_ : width_; }
    bool is_empty() const { return height_ == 0; }
    bool is_single() const { return all_.rows == 1 && all_.columns == 1; }
    // Whether there are blank cells around these.
    bool has_margin() const { return height_ != all_.rows || width_ != all_.columns; }

    Cell at(int row, int column) const;
    // For an argument that takes one value.
    Cell single() const;
    // Those that are not blank, row by row.
    std::vector<Cell> filled_cells() const;
    // The index of the name in each of those. There must be at least one.
    std::vector<size_t> choices(const std::vector<const char *> &names) const;

    Range transposed() const;
    // The rows from `first` up to `end`, which is left out.
    Range slice(int first, int end) const;
    // Without the columns of mere words on the right, such as units and comments.
    Range without_notes() const;
    bool is_heading_row(int row) const;
    bool is_blank_row(int row) const;
    // How many rows at the top hold mere words.
    int heading_rows() const;

    // The rows from `first` up to `end` as an argument of their own, with its rows counted from 1.
    Range part(int first, int end, const char *argument) const;
    // The values, with the blanks above and to their left, so that each keeps its row and column.
    Table values() const;

    // Throws the first error value among the cells, with its own code.
    void pass_on_errors() const;
    // Throws "<argument> has 3 rows and 4 columns; <advice>".
    [[noreturn]] void refuse_shape(const std::string &advice) const;

private:
    Range(xl::Oper::Array all, const char *argument);

    const xl::Oper &oper_at(int row, int column) const;
    void trim();

    const char *argument_;
    xl::Oper::Array all_;
    int top_ = 0, left_ = 0, height_, width_;
    bool transposed_ = false;
};

// Such as "a, b or c".
std::string alternatives(const std::vector<const char *> &names);

} // namespace addin
