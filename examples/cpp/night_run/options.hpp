// The command line.
#pragma once

#include <optional>
#include <string>
#include <vector>

extern const char usage[];

struct Options {
    std::string history;
    std::size_t scenarios = 250;
    std::size_t paths = 4096;
    std::optional<double> accuracy;
    /// 0 is for all cores.
    std::size_t threads = 0;
    std::optional<std::string> svg;
};

Options parse_options(const std::vector<std::string> &arguments);
