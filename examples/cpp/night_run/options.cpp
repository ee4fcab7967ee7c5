#include "options.hpp"

#include <sstream>
#include <stdexcept>

const char usage[] = R"(usage: night_run HISTORY [OPTION VALUE]...
A night's risk run on a small gas book: hedges, historical value at risk, and exposure.
HISTORY holds daily quotes as CSV, as the made-up examples/python/night_run/history.csv does.

  --scenarios N     the last N days' moves (250)
  --paths N         for exposure and cash (4096)
  --accuracy SHARE  the aim for each price's error (0.001)
  --threads N       (default: all cores)
  --svg FILE        draw the exposure and the cash to this file
)";

namespace {

template <class Number> Number positive(const std::string &name, const std::string &text, const char *wanted) {
    std::istringstream stream(text);
    Number value = 0;
    if (!(stream >> value) || !stream.eof() || !(value > 0))
        throw std::runtime_error(name + " is \"" + text + "\"; it must be " + wanted);
    return value;
}

std::size_t count(const std::string &name, const std::string &text) {
    return static_cast<std::size_t>(positive<long long>(name, text, "a whole number, 1 or more"));
}

void set(Options &options, const std::string &name, const std::string &value) {
    if (name == "--scenarios")
        options.scenarios = count(name, value);
    else if (name == "--paths")
        options.paths = count(name, value);
    else if (name == "--accuracy")
        options.accuracy = positive<double>(name, value, "a share, such as 0.001");
    else if (name == "--threads")
        options.threads = count(name, value);
    else if (name == "--svg")
        options.svg = value;
    else
        throw std::runtime_error(name + " is not an option; see --help");
}

} // namespace

Options parse_options(const std::vector<std::string> &arguments) {
    Options options;
    for (std::size_t i = 0; i < arguments.size(); ++i) {
        const std::string &argument = arguments[i];
        if (argument.rfind("--", 0) == 0) {
            if (++i == arguments.size())
                throw std::runtime_error(argument + " needs a value; see --help");
            set(options, argument, arguments[i]);
        } else if (options.history.empty()) {
            options.history = argument;
        } else {
            throw std::runtime_error(argument + " is a second history; give one");
        }
    }
    if (options.history.empty())
        throw std::runtime_error("no history is given; see --help");
    return options;
}
