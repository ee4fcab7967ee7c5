#include "trade.hpp"

#include "contract.hpp"

namespace addin {

Trade::Trade(const Block &terms, const Arguments &arguments, const Names &assets) {
    const Cell today = named(arguments, "valuation_date").single();
    const Range history = named(arguments, "past_fixings");
    if (terms.is(forms::swing)) {
        swing_.emplace(terms, today.date(), history, calendar_of(arguments), assets);
    } else {
        window_ = make_contract(terms, today, history, calendar_of(arguments), assets);
    }
}

Failure Trade::with_total_periods(Failure failure) const {
    if (swing_ && failure.message.find("total") != std::string::npos) {
        for (size_t i = 0; i < swing_->totals.size(); ++i) {
            failure.message +=
                (i ? "; total " : ". Total ") + std::to_string(i) + " runs " + swing_->totals[i].period.describe();
        }
    }
    return failure;
}

} // namespace addin
