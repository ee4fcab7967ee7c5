// Marks a trade day by day through a price history. See docs/marking.md, and mark.cpp for the use of mavopt.

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <iostream>

#include <unistd.h>

#include "mark.hpp"

namespace {

std::vector<Quote> read_history(const Options &options) try {
    constexpr std::size_t most_bytes = 16 << 20;
    std::ifstream file(options.path, std::ios::binary);
    std::string bytes;
    for (char block[1 << 16]; file.read(block, sizeof block).gcount() > 0;) {
        bytes.append(block, static_cast<std::size_t>(file.gcount()));
        if (bytes.size() > most_bytes)
            throw std::runtime_error("the file is larger than 16 MiB");
    }
    if (!file.eof())
        throw std::runtime_error(std::strerror(errno));
    return parse_history(bytes, options.format);
} catch (const std::runtime_error &error) {
    throw std::runtime_error(options.path + ": " + error.what());
}

} // namespace

int main(int count, char **words) try {
    const std::vector<std::string> arguments(words + 1, words + count);
    if (std::count(arguments.begin(), arguments.end(), "--help")) {
        std::cout << usage;
        return 0;
    }
    const Options options = parse_options(arguments);
    mark(read_history(options), options, std::cout, isatty(STDERR_FILENO) ? &std::cerr : nullptr);
    if (!std::cout)
        throw std::runtime_error("the output could not be written");
} catch (const std::exception &error) {
    std::cerr << "mark: " << error.what() << '\n';
    return 1;
}
