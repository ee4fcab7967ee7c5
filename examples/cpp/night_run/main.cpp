// A night's risk run on a small gas book: hedges, historical value at risk, and exposure. See docs/night-run.md.

#include <algorithm>
#include <fstream>
#include <iostream>

#include "book.hpp"
#include "chart.hpp"
#include "options.hpp"
#include "report.hpp"

namespace {

constexpr int days_between_exposures = 5;

mavopt::Pricer pricer_for(const Options &options) {
    auto pricer = mavopt::Pricer::gpr_ghq();
    pricer.set_greeks(mavopt::GreekSet::first_order);
    pricer.set_threads(options.threads);
    if (options.accuracy)
        pricer.set_accuracy(*options.accuracy);
    return pricer;
}

/// A scenario that failed stops the run: it may well be the worst loss.
void check_scenarios(const TradeRisk &risk) {
    for (std::size_t index = 0; index < risk.scenarios.scenario_count(); ++index)
        if (const auto failure = risk.scenarios.scenario_failure(index))
            throw std::runtime_error(risk.name + ", scenario " + std::to_string(index) + ": " + failure->what());
}

void night_run(const Options &options) {
    const std::vector<Quotes> history = read_history(options.history);
    const std::vector<mavopt::Model> moved = scenarios(history, options.scenarios);
    const mavopt::Model today = model(history.back());
    const mavopt::Pricer pricer = pricer_for(options);

    std::vector<TradeRisk> risks;
    std::vector<mavopt::Contract> contracts;
    for (const auto &[name, contract] : trades(history)) {
        risks.push_back({name, pricer.greeks(today, contract), pricer.price_scenarios(today, contract, moved)});
        check_scenarios(risks.back());
        contracts.push_back(contract);
    }
    const std::vector<int> exposure_days = days(0, last_day, days_between_exposures);
    const mavopt::Simulation simulation = pricer.simulate(today, contracts, years(exposure_days), options.paths);
    const Paths paths{simulation, exposure_days, contracts.size()};

    report(std::cout, risks, paths);
    if (!std::cout.flush())
        throw std::runtime_error("the report could not be written");
    if (options.svg) {
        std::ofstream file(*options.svg);
        draw(file, paths);
        if (!file.flush())
            throw std::runtime_error(*options.svg + " could not be written");
    }
}

} // namespace

int main(int count, char **words) try {
    const std::vector<std::string> arguments(words + 1, words + count);
    if (std::count(arguments.begin(), arguments.end(), "--help"))
        std::cout << usage;
    else
        night_run(parse_options(arguments));
} catch (const std::exception &error) {
    std::cerr << "night run: " << error.what() << '\n';
    return 1;
}
