// One calculation of a trade, and its figures.
#pragma once

#include <optional>

#include "trade.hpp"

namespace addin {

// A report has the Greeks and the bounds.
enum class Work { price, bounds, greeks, report };

// A sensitivity to one input of the model, or a volume. A pillar of a forward curve and a volume have a date.
struct Bucket {
    const char *figure;
    std::string name;
    std::optional<Date> date;
    double value;
    // The binomial chain has none.
    std::optional<double> error;
};

class Valuation {
public:
    // `greeks` is a sum of MAVOPT_GREEKS_ values, or 0 for those that the engine's block chooses.
    Valuation(const Arguments &arguments, Work work, uint32_t greeks = 0);
    Valuation(const Arguments &arguments, Work work, const Block &model, const Block &terms, uint32_t greeks = 0);

    const Market &market() const { return market_; }
    const std::optional<Swing> &swing() const { return trade_.swing(); }

    // These take a MAVOPT_FIGURE_ value.
    std::optional<double> find(int32_t figure) const { return try_get(mavopt_result_get, result_.get(), figure); }
    std::optional<double> find_error_of(int32_t figure) const {
        return try_get(mavopt_result_get_error, result_.get(), figure);
    }
    double operator[](int32_t figure) const { return get(mavopt_result_get, result_.get(), figure); }
    double error_of(int32_t figure) const { return get(mavopt_result_get_error, result_.get(), figure); }

    // These come with the first-order Greeks, and are otherwise empty.
    // Only the commodity model has risks other than the deltas to its pillars.
    std::vector<Bucket> risks() const;
    // A swing's expected volume in each month, and then on each day.
    std::vector<Bucket> volumes() const;

private:
    bool has_first_order() const { return find(MAVOPT_FIGURE_DELTA).has_value(); }
    Bucket in_series(int32_t series, size_t index, const char *figure, const std::string &name,
                     std::optional<Date> date = {}) const;

    Market market_;
    Trade trade_;
    Handle<mavopt_result> result_;
};

} // namespace addin
