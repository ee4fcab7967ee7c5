#include "scenario.hpp"

#include <cmath>

#include "result.hpp"

namespace addin {

double Scenario::moved(const Input &input, double value, double shift) const {
    const auto found = moves_.find(input);
    if (found == moves_.end()) {
        return value;
    }
    const Move &move = found->second;
    return value * move.scale + shift * (move.scale - 1) + move.amount;
}

double Scenario::moved_variance(const Input &input, double variance) const {
    variance = moved(input, variance);
    // The library refuses a negative variance, by its name.
    if (variance < 0) {
        return variance;
    }
    const double root = std::sqrt(variance);
    const double volatility = moved({"volatility"}, root);
    if (volatility < 0) {
        throw Failure{xl::Error::num, "the move in volatility takes the root of " + input.parameter + " below 0"};
    }
    return volatility == root ? variance : volatility * volatility;
}

double Scenario::moved_discount_factor(double factor, double time) const {
    // Neither has a zero rate.
    if (time == 0 || factor <= 0) {
        return factor;
    }
    const double zero_rate = -std::log(factor) / time;
    const double rise = moved({"rate"}, zero_rate) - zero_rate;
    return factor * std::exp(-rise * time);
}

} // namespace addin
