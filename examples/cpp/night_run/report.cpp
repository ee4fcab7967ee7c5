#include "report.hpp"

#include <iomanip>
#include <numeric>

#include "markets.hpp"

namespace {

constexpr double confidence = 0.99;
constexpr std::size_t worst_shown = 3;
constexpr int days_between_rows = 15;

template <class... Cells> void row(std::ostream &out, const std::string &label, const Cells &...cells) {
    out << std::left << std::setw(16) << label << std::right << std::fixed << std::setprecision(1);
    ((out << std::setw(12) << cells), ...) << '\n';
}

double value_at_risk(const Numbers &changes) { return -quantile(changes, 1.0 - confidence); }

void values(std::ostream &out, const std::vector<TradeRisk> &risks) {
    row(out, "Trade", "Value", "Error", "99% VaR");
    double book_value = 0.0, book_error = 0.0;
    Numbers book_changes;
    for (const TradeRisk &risk : risks) {
        const double value = risk.greeks.price(), error = risk.greeks.error_of(MAVOPT_FIGURE_PRICE);
        const Numbers changes = risk.scenarios.scenario_changes();
        row(out, risk.name, value, error, value_at_risk(changes));
        book_value += value;
        // The trades share their random numbers, so their errors are added and not taken as independent.
        book_error += error;
        add(book_changes, changes);
    }
    row(out, "Book", book_value, book_error, value_at_risk(book_changes));
}

void hedges(std::ostream &out, const std::vector<TradeRisk> &risks) {
    row(out, "Hedge", "Book", "Error");
    for (const int asset : {gas, oil}) {
        Numbers deltas, errors;
        for (const TradeRisk &risk : risks) {
            add(deltas, risk.greeks.asset_pillar_deltas(asset));
            add(errors, risk.greeks.asset_pillar_delta_errors(asset));
        }
        for (std::size_t pillar = 0; pillar < pillar_days.size(); ++pillar)
            row(out, asset_names[asset] + (" day " + std::to_string(pillar_days[pillar])), deltas[pillar],
                errors[pillar]);
    }
    Numbers vegas, errors;
    for (const TradeRisk &risk : risks) {
        add(vegas, risk.greeks.factor_vegas());
        add(errors, risk.greeks.factor_vega_errors());
    }
    // Each asset has one factor. Desks quote vega for a point of volatility.
    for (const int asset : {gas, oil})
        row(out, asset_names[asset] + std::string(" vega"), vegas[asset] / 100.0, errors[asset] / 100.0);
}

void worst_days(std::ostream &out, const std::vector<TradeRisk> &risks) {
    Numbers changes, errors;
    for (const TradeRisk &risk : risks) {
        add(changes, risk.scenarios.scenario_changes());
        add(errors, risk.scenarios.scenario_change_errors());
    }
    std::vector<int> worst(changes.size());
    std::iota(worst.begin(), worst.end(), 0);
    std::stable_sort(worst.begin(), worst.end(), [&](int one, int other) { return changes[one] < changes[other]; });
    worst.resize(std::min(worst.size(), worst_shown));

    row(out, "Worst moves", "Change", "Error");
    for (const int index : worst) {
        const int day = index + 1 - static_cast<int>(changes.size());
        row(out, "Day " + std::to_string(day), changes[index], errors[index]);
    }
}

void exposure(std::ostream &out, const Paths &paths) {
    const Numbers expected = paths.simulation.expected_exposure();
    const Numbers potential = paths.simulation.potential_exposure(0.95);
    const Numbers low = paths.cash_quantiles(0.05), median = paths.cash_quantiles(0.5);
    const Numbers high = paths.cash_quantiles(0.95);
    row(out, "Exposure", "Expected", "95%", "Cash 5%", "Cash 50%", "Cash 95%");
    for (std::size_t time = 0; time < paths.days.size(); ++time)
        if (const int day = paths.days[time]; day % days_between_rows == 0)
            row(out, "Day " + std::to_string(day), expected[time], potential[time], low[time], median[time],
                high[time]);
}

} // namespace

void report(std::ostream &out, const std::vector<TradeRisk> &risks, const Paths &paths) {
    values(out, risks);
    hedges(out << '\n', risks);
    worst_days(out << '\n', risks);
    exposure(out << '\n', paths);
}
