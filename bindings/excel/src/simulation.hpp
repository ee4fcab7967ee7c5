// The paths of a book: its prices, values, cash and volumes on dates to come.
#pragma once

#include "book.hpp"
#include "trade.hpp"

namespace addin {

// What can be read on each path and date.
struct PathFigure {
    std::string label;
    int32_t quantity; // A MAVOPT_PATH_ value.
    // An asset or a trade; or nothing, for the sum over the book.
    std::optional<size_t> item;
};

class Simulation {
public:
    // Reads and checks the inputs, and does no work.
    explicit Simulation(const Arguments &arguments);

    // Sorted, each once.
    const std::vector<Date> &dates() const { return dates_; }
    uint64_t paths() const { return paths_; }
    // Those of the book, of each asset and of each trade.
    std::vector<PathFigure> figures() const;

    void run();
    // A number for each path, times the trades' quantities. `date` is an index into the dates.
    std::vector<double> read(int32_t quantity, std::optional<size_t> item, size_t date) const;

private:
    Failure with_names(Failure failure) const;

    Market market_;
    Date today_;
    std::vector<Date> dates_;
    uint64_t paths_;
    std::vector<Position> book_;
    std::vector<Trade> trades_;
    Handle<mavopt_pricer> pricer_;
    Handle<mavopt_simulation> simulation_;
};

} // namespace addin
