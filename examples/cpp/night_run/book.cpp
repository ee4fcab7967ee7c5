#include "book.hpp"

#include <algorithm>

namespace {

constexpr int swing_days = 60;

/// The right to sell 2,000 units at their 10-day average, on one of the next 30 days.
mavopt::Contract window_put(const std::vector<Quotes> &history) {
    constexpr std::size_t window = 10;
    constexpr double units = 2000.0;
    std::vector<double> gas_spots;
    for (std::size_t day = history.size() - std::min(window - 1, history.size()); day < history.size(); ++day)
        gas_spots.push_back(history[day].front());

    mavopt::Contract put(years(days(1, 30)), window);
    put.set_past_fixings(gas_spots);
    put.set_payoff({-units, units, 0.0});
    return put;
}

/// Days 1 to 60, at a fixed price.
mavopt::Contract fixed_swing() {
    auto swing = mavopt::Contract::swing(years(days(1, 60)));
    swing.set_volumes(0.0, 100.0);
    swing.set_strikes(25.0);
    swing.add_total(0, swing_days, 3000.0, 4500.0);
    return swing;
}

/// Days 61 to 120, at 3 plus 0.36 times the mean oil price of days 31 to 60. A unit short costs half the strike.
mavopt::Contract oil_swing() {
    auto swing = mavopt::Contract::swing(years(days(61, last_day)));
    swing.set_volumes(50.0, 150.0);
    swing.set_strikes(3.0);
    swing.add_average(mavopt::Average(oil, years(days(31, 60))), 0.36, 0, swing_days);
    swing.add_total(0, swing_days, 6000.0, 7500.0);
    swing.set_shortfall_penalty(0, 0.0, 0.5);
    return swing;
}

/// 40 units sold on every day. It is a swing with no choice.
mavopt::Contract forward_sale() {
    auto sale = mavopt::Contract::swing(years(days(1, last_day)));
    sale.set_volumes(-40.0, -40.0);
    sale.set_strikes(27.0);
    return sale;
}

} // namespace

std::vector<Trade> trades(const std::vector<Quotes> &history) {
    return {{"Window put", window_put(history)},
            {"Fixed swing", fixed_swing()},
            {"Oil swing", oil_swing()},
            {"Forward sale", forward_sale()}};
}
