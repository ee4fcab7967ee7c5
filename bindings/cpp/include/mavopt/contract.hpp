// Window contracts and swings. Include <mavopt.hpp>.

#ifndef MAVOPT_CONTRACT_HPP
#define MAVOPT_CONTRACT_HPP

#include <vector>

#include <mavopt/detail.hpp>

namespace mavopt {

/// Exercise pays max(0, spot_weight * S + average_weight * A + cash), for the fixing S and the moving average A.
struct Payoff {
    double spot_weight = 1.0;
    double average_weight = -1.0;
    double cash = 0.0;

    /// max(0, S - (share * A + spread))
    static constexpr Payoff floating_strike_call(double share = 1.0, double spread = 0.0) {
        return {1.0, -share, -spread};
    }
    /// max(0, (share * A + spread) - S)
    static constexpr Payoff floating_strike_put(double share = 1.0, double spread = 0.0) {
        return {-1.0, share, spread};
    }
    /// max(0, A - strike)
    static constexpr Payoff fixed_strike_call(double strike) { return {0.0, 1.0, -strike}; }
    /// max(0, strike - A)
    static constexpr Payoff fixed_strike_put(double strike) { return {0.0, -1.0, strike}; }
    /// max(0, S - strike)
    static constexpr Payoff vanilla_call(double strike) { return {1.0, 0.0, -strike}; }
    /// max(0, strike - S)
    static constexpr Payoff vanilla_put(double strike) { return {-1.0, 0.0, strike}; }
};

/// An index for the strike of a swing: the plain mean of its past fixings and those to come.
class Average {
public:
    /// There may be no fixing to come.
    Average(detail::Integer asset, const std::vector<double> &fixing_times)
        : handle_(detail::call<mavopt_average *>(mavopt_average_new, asset.u32("asset"), fixing_times.data(),
                                                 fixing_times.size())) {}

    void set_past_fixings(const std::vector<double> &prices) {
        detail::check(mavopt_average_set_past_fixings(handle_.get(), prices.data(), prices.size()));
    }
    /// Makes each fixing the mean of that day's forwards for these times, as in a month-ahead index.
    void set_forward(const std::vector<double> &delivery_times) {
        detail::check(mavopt_average_set_forward(handle_.get(), delivery_times.data(), delivery_times.size()));
    }

private:
    friend class Contract;
    detail::Owned<mavopt_average> handle_;
};

/// The terms of a trade: a window contract, whose payoff is the floating-strike call until one is set, or a swing.
/// A setter for the other kind throws Status::invalid_argument.
class Contract {
public:
    /// A time of 0 makes today's spot a fixing.
    Contract(const std::vector<double> &fixing_times, detail::Integer window)
        : Contract(detail::call<mavopt_contract *>(mavopt_contract_new, fixing_times.data(), fixing_times.size(),
                                                   window.u32("window"))) {}

    /// Fixings at n * maturity / fixings, for n = 1 to fixings.
    static Contract uniform(double maturity, detail::Integer fixings, detail::Integer window) {
        return Contract(detail::call<mavopt_contract *>(mavopt_contract_uniform, maturity, fixings.u32("fixings"),
                                                        window.u32("window")));
    }

    /// At each delivery the holder picks a volume, and receives volume * (spot - strike). Until they are set, the
    /// volumes are 0 to 1 and the strikes are 0.
    static Contract swing(const std::vector<double> &delivery_times) {
        return Contract(
            detail::call<mavopt_contract *>(mavopt_contract_swing, delivery_times.data(), delivery_times.size()));
    }

    // Window contracts.
    void set_payoff(const Payoff &payoff) {
        detail::check(
            mavopt_contract_set_payoff(handle_.get(), payoff.spot_weight, payoff.average_weight, payoff.cash));
    }
    /// Oldest first.
    void set_past_fixings(const std::vector<double> &prices) {
        detail::check(mavopt_contract_set_past_fixings(handle_.get(), prices.data(), prices.size()));
    }
    void set_exercise_times(const std::vector<double> &times) {
        detail::check(mavopt_contract_set_exercise_times(handle_.get(), times.data(), times.size()));
    }
    void set_lag(detail::Integer fixings) { detail::check(mavopt_contract_set_lag(handle_.get(), fixings.u32("lag"))); }
    /// This many exercises, at most one on a date.
    void set_rights(detail::Integer rights) {
        detail::check(mavopt_contract_set_rights(handle_.get(), rights.u32("rights")));
    }
    /// The asset that is averaged. The spot in the payoff stays that of asset 0.
    void set_window_asset(detail::Integer asset) {
        detail::check(mavopt_contract_set_window_asset(handle_.get(), asset.u32("asset")));
    }

    // Swings. Deliveries and totals are numbered from 0, in the order given.
    void set_volumes(double least, double most) {
        detail::check(mavopt_contract_set_volumes(handle_.get(), &least, &most, 1));
    }
    /// One of each for every delivery.
    void set_volumes(const std::vector<double> &least, const std::vector<double> &most) {
        const std::size_t count = detail::common_size(least, "least volumes", most, "most volumes");
        detail::check(mavopt_contract_set_volumes(handle_.get(), least.data(), most.data(), count));
    }
    void set_strikes(double strike) { detail::check(mavopt_contract_set_strikes(handle_.get(), &strike, 1)); }
    /// One for every delivery.
    void set_strikes(const std::vector<double> &strikes) {
        detail::check(mavopt_contract_set_strikes(handle_.get(), strikes.data(), strikes.size()));
    }
    /// Adds weight times a copy of the average to the strikes of count deliveries, from the one numbered first.
    void add_average(const Average &average, double weight, detail::Integer first, detail::Integer count) {
        detail::check(mavopt_contract_add_average(handle_.get(), average.handle_.get(), weight, first.size("first"),
                                                  count.size("count")));
    }
    /// Holds taken plus the volumes of these deliveries from least to most. Either may be infinite.
    void add_total(detail::Integer first, detail::Integer count, double least, double most, double taken = 0.0) {
        detail::check(
            mavopt_contract_add_total(handle_.get(), first.size("first"), count.size("count"), least, most, taken));
    }
    /// Lets a total's least be missed. Each unit costs cash + strike_weight * the period's last strike, if that is
    /// positive.
    void set_shortfall_penalty(detail::Integer total, double cash, double strike_weight = 0.0) {
        detail::check(mavopt_contract_set_shortfall_penalty(handle_.get(), total.size("total"), cash, strike_weight));
    }
    /// The same for passing a total's most.
    void set_excess_penalty(detail::Integer total, double cash, double strike_weight = 0.0) {
        detail::check(mavopt_contract_set_excess_penalty(handle_.get(), total.size("total"), cash, strike_weight));
    }
    /// One for every delivery, and none earlier than it.
    void set_payment_times(const std::vector<double> &times) {
        detail::check(mavopt_contract_set_payment_times(handle_.get(), times.data(), times.size()));
    }

private:
    friend class Pricer;
    explicit Contract(mavopt_contract *handle) : handle_(handle) {}

    detail::Copyable<mavopt_contract> handle_;
};

} // namespace mavopt

#endif // MAVOPT_CONTRACT_HPP
