// The moves of one scenario, which a market applies to each number as it reads it.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <tuple>

#include "date.hpp"

namespace addin {

// One number of a market. A curve of rates, volatilities or variances counts as the parameter that it replaces.
struct Input {
    static Input spot(uint32_t asset) { return {"spot", asset}; }
    static Input forward(uint32_t asset, Date pillar) { return {"forward", asset, static_cast<uint32_t>(pillar)}; }

    // "spot", "forward", or a name in the model's block or its table of factors.
    std::string parameter;
    // The asset or the factor.
    uint32_t item = 0;
    // The date of a forward, or the higher factor of a correlation.
    uint32_t other = 0;

    bool operator<(const Input &input) const {
        return std::tie(parameter, item, other) < std::tie(input.parameter, input.item, input.other);
    }
};

// With no move it is the base. A move of 0 leaves every bit as it was.
class Scenario {
public:
    // Relative moves of one input compound, and its absolute ones are then added.
    void add_relative(const Input &input, double share) { moves_[input].scale *= 1 + share; }
    void add_absolute(const Input &input, double amount) { moves_[input].amount += amount; }

    // A relative move is a share of the value plus the shift.
    double moved(const Input &input, double value, double shift = 0) const;
    // A move in volatility moves the root of a variance, as vega does.
    double moved_variance(const Input &input, double variance) const;
    // A move in the rate moves each zero rate.
    double moved_discount_factor(double factor, double time) const;

private:
    struct Move {
        double scale = 1, amount = 0;
    };

    std::map<Input, Move> moves_;
};

} // namespace addin
