// From the terms of an option or a swing to the library's contract.
#pragma once

#include <optional>

#include "arguments.hpp"
#include "swing.hpp"

namespace addin {

class Trade {
public:
    // The arguments give the valuation date, the past fixings and the calendar.
    Trade(const Block &terms, const Arguments &arguments, const Names &assets);

    const mavopt_contract *contract() const { return swing_ ? swing_->contract.get() : window_.get(); }
    const std::optional<Swing> &swing() const { return swing_; }

    // The library knows a total by its number, which the user cannot see.
    Failure with_total_periods(Failure failure) const;

private:
    std::optional<Swing> swing_;
    Handle<mavopt_contract> window_;
};

} // namespace addin
