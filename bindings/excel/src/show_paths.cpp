#include <numeric>

#include "engine.hpp"
#include "show.hpp"
#include "simulation.hpp"
#include "text.hpp"

namespace addin::show {
namespace {

constexpr double default_quantile = 0.95;

std::vector<double> read_quantiles(const Range &range) {
    std::vector<double> quantiles;
    for (const Cell &cell : range.filled_cells()) {
        if (const double quantile = quantiles.emplace_back(cell.number()); quantile < 0 || quantile > 1) {
            cell.refuse("a quantile must be from 0 to 1, such as 95% or 0.95");
        }
    }
    return quantiles.empty() ? std::vector{default_quantile} : quantiles;
}

double mean_of(const std::vector<double> &numbers) {
    return std::accumulate(numbers.begin(), numbers.end(), 0.0) / static_cast<double>(numbers.size());
}

// As PERCENTILE.INC gives it.
double quantile_of(const std::vector<double> &sorted, double quantile) {
    const double place = quantile * static_cast<double>(sorted.size() - 1);
    const auto below = static_cast<size_t>(place);
    const size_t above = std::min(below + 1, sorted.size() - 1);
    return sorted[below] + (place - static_cast<double>(below)) * (sorted[above] - sorted[below]);
}

// The library's own exposure holds one of each contract, and a book has quantities.
std::vector<double> sorted_exposures(std::vector<double> values) {
    for (double &value : values) {
        value = std::max(0.0, value);
    }
    std::sort(values.begin(), values.end());
    return values;
}

std::vector<PathFigure> read_path_figures(const Range &range, const std::vector<PathFigure> &offered) {
    std::vector<const char *> labels;
    for (const PathFigure &figure : offered) {
        labels.push_back(figure.label.c_str());
    }
    std::vector<PathFigure> figures;
    for (const size_t choice : range.choices(labels)) {
        figures.push_back(offered[choice]);
    }
    return figures;
}

} // namespace

Table exposure(const Arguments &arguments) {
    Simulation simulation(arguments);
    const std::vector<Date> &dates = simulation.dates();
    const std::vector<double> quantiles = read_quantiles(named(arguments, "quantiles"));
    Table table{words({"date", "mean value", "mean cash", "expected exposure"})};
    for (const double quantile : quantiles) {
        table[0].emplace_back("potential exposure " + to_text(100 * quantile) + "%");
    }
    require_room_on_a_sheet(1 + dates.size(), table[0].size(), "ask for fewer quantiles");
    simulation.run();
    for (size_t date = 0; date < dates.size(); ++date) {
        const std::vector<double> values = simulation.read(MAVOPT_PATH_VALUE, {}, date);
        const std::vector<double> cash = simulation.read(MAVOPT_PATH_CASH, {}, date);
        const std::vector<double> exposures = sorted_exposures(values);
        table.push_back({static_cast<double>(dates[date]), mean_of(values), mean_of(cash), mean_of(exposures)});
        for (const double quantile : quantiles) {
            table.back().emplace_back(quantile_of(exposures, quantile));
        }
    }
    return table;
}

Table paths(const Arguments &arguments) {
    Simulation simulation(arguments);
    const std::vector<Date> &dates = simulation.dates();
    const std::vector<PathFigure> figures = read_path_figures(named(arguments, "figures"), simulation.figures());
    Table table{words({"figure", "path"})};
    for (const Date date : dates) {
        table[0].emplace_back(static_cast<double>(date));
    }
    const double rows = 1 + static_cast<double>(figures.size()) * static_cast<double>(simulation.paths());
    const size_t columns = table[0].size();
    const char *advice = "ask for fewer paths, figures or dates";
    require_room_on_a_sheet(rows, columns, advice);
    require_memory(read_engine(named(arguments, "engine")), rows * columns * bytes_of_a_shown_cell, advice);
    simulation.run();
    for (const PathFigure &figure : figures) {
        const size_t top = table.size();
        for (size_t path = 0; path < simulation.paths(); ++path) {
            table.push_back({figure.label, static_cast<double>(path + 1)});
            table.back().reserve(columns);
        }
        for (size_t date = 0; date < dates.size(); ++date) {
            const std::vector<double> numbers = simulation.read(figure.quantity, figure.item, date);
            for (size_t path = 0; path < numbers.size(); ++path) {
                table[top + path].emplace_back(numbers[path]);
            }
        }
    }
    return table;
}

} // namespace addin::show
