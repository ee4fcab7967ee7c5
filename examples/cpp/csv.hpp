// From a file's bytes to rows of cells.
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

struct LineError : std::runtime_error {
    LineError(std::size_t line, const std::string &why)
        : std::runtime_error("line " + std::to_string(line) + ": " + why) {}
};

struct Row {
    /// Where the row starts, as an editor counts.
    std::size_t line = 1;
    /// Trimmed, and with no blanks at the end.
    std::vector<std::string> cells;
    /// A quote was never closed, so the row ran to the end of the file.
    bool unclosed = false;

    std::string cell(std::size_t column) const { return column < cells.size() ? cells[column] : ""; }
};

/// Turns UTF-16 into UTF-8, and gives line ends, spaces and minus signs their plain forms.
std::string decode(const std::string &bytes);

/// Leaves out blank rows, and lines that start with "# ".
std::vector<Row> split_rows(const std::string &text, char delimiter);
