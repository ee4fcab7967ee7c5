#include "markets.hpp"

#include <cerrno>
#include <cstring>
#include <fstream>
#include <sstream>
#include <stdexcept>

namespace {

/// The numbers after a row's label, or none if a cell is not a positive number.
Quotes parse_quotes(const std::string &line) {
    std::istringstream cells(line);
    std::string cell;
    std::getline(cells, cell, ',');
    Quotes quotes;
    while (std::getline(cells, cell, ',')) {
        std::istringstream text(cell);
        double quote = 0.0;
        if (!(text >> quote) || !(text >> std::ws).eof() || !(quote > 0.0))
            return {};
        quotes.push_back(quote);
    }
    return quotes;
}

} // namespace

std::vector<int> days(int first, int last, int step) {
    std::vector<int> listed;
    for (int day = first; day <= last; day += step)
        listed.push_back(day);
    return listed;
}

std::vector<double> years(const std::vector<int> &days) {
    std::vector<double> times;
    for (const int day : days)
        times.push_back(day / 365.0);
    return times;
}

std::vector<Quotes> read_history(const std::string &path) {
    constexpr int first_row = 3;
    std::ifstream file(path);
    std::vector<Quotes> history;
    std::string line;
    for (int number = 1; std::getline(file, line); ++number) {
        if (number < first_row)
            continue;
        history.push_back(parse_quotes(line));
        if (history.back().size() != 2 * quotes_an_asset)
            throw std::runtime_error(path + ": line " + std::to_string(number) + " must have a day and " +
                                     std::to_string(2 * quotes_an_asset) + " positive numbers");
    }
    if (!file.eof())
        throw std::runtime_error(path + ": " + std::strerror(errno));
    return history;
}

mavopt::Model model(const Quotes &quotes) {
    constexpr double rate = 0.04, mean_reversions[] = {3.0, 0.2}, correlation = 0.4;
    const std::vector<double> pillars = years({pillar_days.begin(), pillar_days.end()});

    auto market = mavopt::Model::commodity(quotes[gas * quotes_an_asset], rate);
    market.add_asset(quotes[oil * quotes_an_asset]);
    for (const int asset : {gas, oil}) {
        const auto spot = quotes.begin() + asset * quotes_an_asset, volatility = spot + quotes_an_asset - 1;
        market.set_asset_forward_curve(asset, pillars, std::vector<double>(spot, volatility));
        market.add_factor(asset, mean_reversions[asset], *volatility);
    }
    market.set_correlation(0, 1, correlation);
    return market;
}

std::vector<mavopt::Model> scenarios(const std::vector<Quotes> &history, std::size_t count) {
    if (count >= history.size())
        throw std::runtime_error(std::to_string(count) + " scenarios need " + std::to_string(count + 1) +
                                 " days, and the history has " + std::to_string(history.size()));
    std::vector<mavopt::Model> models;
    for (std::size_t day = history.size() - count; day < history.size(); ++day) {
        Quotes moved = history.back();
        for (std::size_t quote = 0; quote < moved.size(); ++quote)
            moved[quote] *= history[day][quote] / history[day - 1][quote];
        models.push_back(model(moved));
    }
    return models;
}
