#include "chart.hpp"

#include <iomanip>
#include <string>

namespace {

constexpr int width = 760, height = 550, left = 72, right = 730;
constexpr int exposure_top = 76, cash_top = 330, panel_height = 180;
constexpr const char *ink = "#777f89", *blue = "#2f81f7", *orange = "#c97a10", *green = "#1f9d72";
constexpr int days_between_labels = 30, most_steps = 5;
constexpr double band_opacity = 0.2;

/// The least of 1, 2, 5, 10, 20 and so on that covers the span in few enough steps.
double round_step(double span) {
    for (double power = 1.0;; power *= 10.0)
        for (const double size : {1.0, 2.0, 5.0})
            if (size * power * most_steps >= span)
                return size * power;
}

void text(std::ostream &out, double x, double y, const std::string &words, const char *anchor = "start",
          const char *more = "") {
    out << "<text x='" << x << "' y='" << y << "' text-anchor='" << anchor << "' fill='" << ink << "'" << more << '>'
        << words << "</text>\n";
}

/// Axes that run over the days, and over round steps of money that enclose two curves and 0.
class Panel {
public:
    Panel(std::ostream &out, const std::vector<int> &days, int top, const Numbers &one, const Numbers &other)
        : out_(out), days_(days), top_(top) {
        double least = 0.0, most = 1.0;
        for (std::size_t time = 0; time < days.size(); ++time) {
            least = std::min({least, one[time], other[time]});
            most = std::max({most, one[time], other[time]});
        }
        step_ = round_step(most - least);
        low_ = static_cast<int>(std::floor(least / step_));
        high_ = static_cast<int>(std::ceil(most / step_));
    }

    void axes(const std::string &title) const {
        text(out_, left, top_ - 16, title, "start", " font-weight='bold'");
        for (int steps = low_; steps <= high_; ++steps) {
            const double level = y(steps * step_);
            out_ << "<path d='M" << left << ' ' << level << 'H' << right << "' stroke='" << ink << "' stroke-opacity='"
                 << (steps ? 0.2 : 0.8) << "'/>\n";
            text(out_, left - 8, level + 4, std::to_string(std::llround(steps * step_)), "end");
        }
        for (const int day : days_)
            if (day % days_between_labels == 0)
                text(out_, x(day), top_ + panel_height + 20, "Day " + std::to_string(day), "middle");
    }

    void key(int x, const std::string &words, const char *colour, int thickness = 3, double opacity = 1.0) const {
        out_ << "<rect x='" << x << "' y='" << top_ - 20 - thickness / 2 << "' width='14' height='" << thickness
             << "' fill='" << colour << "' fill-opacity='" << opacity << "'/>";
        text(out_, x + 20, top_ - 16, words);
    }

    void line(const Numbers &amounts, const char *colour) const {
        out_ << "<polyline points='";
        points(amounts);
        out_ << "' fill='none' stroke='" << colour << "' stroke-width='2.5'/>\n";
    }

    void band(const Numbers &lower, const Numbers &upper) const {
        out_ << "<polygon points='";
        points(lower);
        for (std::size_t time = days_.size(); time-- > 0;)
            out_ << ' ' << x(days_[time]) << ',' << y(upper[time]);
        out_ << "' fill='" << green << "' fill-opacity='" << band_opacity << "'/>\n";
    }

private:
    double x(int day) const { return left + (right - left) * day / static_cast<double>(days_.back()); }
    double y(double amount) const { return top_ + panel_height * (high_ - amount / step_) / (high_ - low_); }

    void points(const Numbers &amounts) const {
        for (std::size_t time = 0; time < days_.size(); ++time)
            out_ << (time ? " " : "") << x(days_[time]) << ',' << y(amounts[time]);
    }

    std::ostream &out_;
    const std::vector<int> &days_;
    int top_, low_, high_;
    double step_;
};

void exposure_panel(std::ostream &out, const Paths &paths) {
    const Numbers expected = paths.simulation.expected_exposure();
    const Numbers potential = paths.simulation.potential_exposure(0.95);
    const Panel panel(out, paths.days, exposure_top, expected, potential);
    panel.axes("Exposure");
    panel.key(340, "Expected", blue);
    panel.key(450, "Potential, at 95%", orange);
    panel.line(expected, blue);
    panel.line(potential, orange);
}

void cash_panel(std::ostream &out, const Paths &paths) {
    const Numbers lowest = paths.cash_quantiles(0.05), highest = paths.cash_quantiles(0.95);
    const Panel panel(out, paths.days, cash_top, lowest, highest);
    panel.axes("Cash so far, discounted");
    panel.key(340, "Median", green);
    panel.key(450, "25% to 75%", green, 10, 2 * band_opacity);
    panel.key(580, "5% to 95%", green, 10, band_opacity);
    panel.band(lowest, highest);
    panel.band(paths.cash_quantiles(0.25), paths.cash_quantiles(0.75));
    panel.line(paths.cash_quantiles(0.5), green);
}

} // namespace

void draw(std::ostream &out, const Paths &paths) {
    const std::string title = "A netted gas book: exposure, and the spread of cash flows";
    out << std::fixed << std::setprecision(1);
    out << "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 " << width << ' ' << height << "' width='" << width
        << "' height='" << height << "' font-family='sans-serif' font-size='13'>\n";
    out << "<title>" << title << "</title>\n";
    text(out, left, 24, title, "start", " font-size='15' font-weight='bold'");
    text(out, right, 24, "Made-up market data", "end");
    exposure_panel(out, paths);
    cash_panel(out, paths);
    out << "</svg>\n";
}
