#pragma once

#include <ostream>
#include <string>

/// A bar that redraws itself on one line of a terminal. With no terminal it draws nothing.
class ProgressBar {
public:
    explicit ProgressBar(std::ostream *terminal) : terminal_(terminal) {}
    ProgressBar(const ProgressBar &) = delete;
    ProgressBar &operator=(const ProgressBar &) = delete;
    ~ProgressBar() { erase(); }

    void show(double fraction) {
        const auto done = static_cast<std::size_t>(fraction * width);
        if (terminal_)
            *terminal_ << "\r[" + std::string(done, '#') + std::string(width - done, '.') + "] "
                       << static_cast<int>(100 * fraction) << '%' << std::flush;
    }

    /// Frees the line for other output.
    void erase() {
        if (terminal_)
            *terminal_ << '\r' + std::string(width + 7, ' ') + '\r' << std::flush;
    }

private:
    static constexpr std::size_t width = 40;
    std::ostream *terminal_;
};
