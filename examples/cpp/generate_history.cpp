// Prints history.csv: an invented mean-reverting price, with the blemishes of real ones.

#include <cmath>
#include <cstdio>
#include <random>

#include "date.hpp"

int main() {
    constexpr int rows = 60, blank_row = 27, spike_row = 35, negative_row = 49;
    constexpr double level = 30.0, mean_reversion = 5.0, volatility = 0.5, pi = 3.141592653589793;
    // The standard fixes the generator's numbers but not those of its distributions, so Box-Muller is done here.
    std::mt19937 random(2024);
    const auto uniform = [&] { return (random() + 0.5) / 4294967296.0; };

    std::puts("Date,Price");
    double deviation = 0.0;
    Day day = make_day(2024, 1, 2).value();
    for (int row = 0; row < rows; ++row) {
        const double price = level * std::exp(deviation) * (row == spike_row ? 2.0 : row == negative_row ? -0.2 : 1.0);
        if (row == blank_row)
            std::printf("%s,\n", iso_date(day).c_str());
        else
            std::printf("%s,%.2f\n", iso_date(day).c_str(), price);

        const double decay = std::exp(-mean_reversion * (next_weekday(day) - day) / 365.0);
        const double radius = std::sqrt(-2.0 * std::log(uniform())), shock = radius * std::cos(2.0 * pi * uniform());
        deviation = decay * deviation + volatility * std::sqrt((1.0 - decay * decay) / (2.0 * mean_reversion)) * shock;
        day = next_weekday(day);
    }
}
