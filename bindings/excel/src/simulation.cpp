#include "simulation.hpp"

#include "engine.hpp"
#include "excel.hpp"
#include "wizard.hpp"

namespace addin {
namespace {

// About 200 of them lie beyond the 95% quantile.
constexpr uint64_t default_simulation_paths = 4096;

uint64_t read_path_count(const Cell &cell) {
    const uint64_t paths = cell.is_blank() ? default_simulation_paths : cell.whole_number();
    if (paths == 0) {
        cell.refuse("it must be at least 1");
    }
    return paths;
}

std::vector<Date> read_dates_from(Date today, const Range &range) {
    std::vector<Date> dates;
    for (const auto &[date, cell] : read_dates(range)) {
        if (date < today) {
            cell.refuse(to_iso(date) + " is before the valuation date, " + to_iso(today));
        }
        if (dates.empty() || date != dates.back()) {
            dates.push_back(date);
        }
    }
    if (dates.empty()) {
        refuse("dates has none; give one or more, from the valuation date on");
    }
    return dates;
}

} // namespace

Simulation::Simulation(const Arguments &arguments)
    : market_(market_of(arguments, read_model(named(arguments, "model")))),
      today_(named(arguments, "valuation_date").single().date()),
      dates_(read_dates_from(today_, named(arguments, "dates"))),
      paths_(read_path_count(named(arguments, "paths").single())), book_(read_book(named(arguments, "terms"))),
      pricer_(make_pricer(read_engine(named(arguments, "engine")), 0)) {
    for (const Position &position : book_) {
        try {
            trades_.emplace_back(position.terms, arguments, market_.assets);
        } catch (const Failure &failure) {
            throw of_trade(position.name, failure);
        }
    }
}

std::vector<PathFigure> Simulation::figures() const {
    const std::vector<PathFigure> sums{
        {"value", MAVOPT_PATH_VALUE, {}}, {"cash", MAVOPT_PATH_CASH, {}}, {"volume", MAVOPT_PATH_VOLUME, {}}};
    std::vector<PathFigure> figures = sums;
    figures.push_back({"spot", MAVOPT_PATH_SPOT, 0});
    for (uint32_t asset = 0; market_.has_asset_names() && asset < market_.assets.size(); ++asset) {
        figures.push_back({"spot " + market_.assets[asset], MAVOPT_PATH_SPOT, asset});
    }
    for (size_t trade = 0; trade < book_.size(); ++trade) {
        for (const PathFigure &sum : sums) {
            figures.push_back({sum.label + " " + book_[trade].name, sum.quantity, trade});
        }
    }
    return figures;
}

void Simulation::run() {
    stop_for_function_wizard();
    std::vector<const mavopt_contract *> contracts;
    for (const Trade &trade : trades_) {
        contracts.push_back(trade.contract());
    }
    std::vector<double> times;
    for (const Date date : dates_) {
        times.push_back(years_between(today_, date));
    }
    try {
        simulation_ = make<mavopt_simulation>(mavopt_simulate, pricer_.get(), market_.model.get(), contracts.data(),
                                              contracts.size(), times.data(), times.size(), paths_);
    } catch (const Failure &failure) {
        throw with_names(failure);
    }
}

// The library names a contract by its index, which the user cannot see.
Failure Simulation::with_names(Failure failure) const {
    failure = market_.with_factor_names(failure);
    for (size_t i = 0; i < trades_.size(); ++i) {
        const std::string index = "contracts[" + std::to_string(i) + "]: ";
        if (const size_t place = failure.message.find(index); place != std::string::npos) {
            failure.message.erase(place, index.size());
            return of_trade(book_[i].name, trades_[i].with_total_periods(failure));
        }
    }
    return failure;
}

std::vector<double> Simulation::read(int32_t quantity, std::optional<size_t> item, size_t date) const {
    stop_for_escape();
    std::vector<double> sums(paths_), numbers(paths_);
    const size_t first = item.value_or(0);
    const size_t end = item ? *item + 1 : book_.size();
    for (size_t i = first; i < end; ++i) {
        check(mavopt_simulation_read(simulation_.get(), quantity, i, date, numbers.size(), numbers.data()));
        const double multiple = quantity == MAVOPT_PATH_SPOT ? 1 : book_[i].quantity;
        for (size_t path = 0; path < paths_; ++path) {
            sums[path] += multiple * numbers[path];
        }
    }
    return sums;
}

} // namespace addin
