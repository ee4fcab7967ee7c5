// Models. Include <mavopt.hpp>.

#ifndef MAVOPT_MODEL_HPP
#define MAVOPT_MODEL_HPP

#include <vector>

#include <mavopt/detail.hpp>

namespace mavopt {

/// A market and the dynamics of the price in it.
class Model {
public:
    static Model black_scholes(double spot, double rate, double dividend_yield, double volatility) {
        return make(mavopt_model_black_scholes, spot, rate, dividend_yield, volatility);
    }
    static Model clewlow_strickland(double spot, double rate, double mean_reversion, double volatility) {
        return make(mavopt_model_clewlow_strickland, spot, rate, mean_reversion, volatility);
    }
    static Model rough_bergomi(double spot, double rate, double dividend_yield, double forward_variance, double hurst,
                               double vol_of_vol, double correlation) {
        return make(mavopt_model_rough_bergomi, spot, rate, dividend_yield, forward_variance, hurst, vol_of_vol,
                    correlation);
    }
    static Model heston(double spot, double rate, double dividend_yield, double variance, double mean_reversion,
                        double long_run_variance, double vol_of_vol, double correlation) {
        return make(mavopt_model_heston, spot, rate, dividend_yield, variance, mean_reversion, long_run_variance,
                    vol_of_vol, correlation);
    }
    /// Asset 0, with no factor yet. Its prices stay above -shift. Assets and factors are numbered from 0, in the order
    /// given.
    static Model commodity(double spot, double rate, double shift = 0.0) {
        return make(mavopt_model_commodity, spot, rate, shift);
    }

    /// A forward curve's pillars stay. Without a curve, the forwards follow the spot.
    void set_spot(detail::Integer asset, double spot) {
        detail::check(mavopt_model_set_spot(handle_.get(), asset.u32("asset"), spot));
    }
    void set_forward_curve(const std::vector<double> &times, const std::vector<double> &forwards) {
        set_curve(mavopt_model_set_forward_curve, times, forwards, "forwards");
    }
    void set_discount_curve(const std::vector<double> &times, const std::vector<double> &discount_factors) {
        set_curve(mavopt_model_set_discount_curve, times, discount_factors, "discount_factors");
    }
    /// Instantaneous volatilities, not implied ones.
    void set_volatility_curve(const std::vector<double> &times, const std::vector<double> &volatilities) {
        set_curve(mavopt_model_set_volatility_curve, times, volatilities, "volatilities");
    }
    void set_forward_variance_curve(const std::vector<double> &times, const std::vector<double> &variances) {
        set_curve(mavopt_model_set_forward_variance_curve, times, variances, "variances");
    }
    void set_max_time_step(double years) { detail::check(mavopt_model_set_max_time_step(handle_.get(), years)); }

    // The commodity model.
    void add_asset(double spot, double shift = 0.0) {
        detail::check(mavopt_model_add_asset(handle_.get(), spot, shift));
    }
    void add_factor(detail::Integer asset, double mean_reversion, double volatility) {
        detail::check(mavopt_model_add_factor(handle_.get(), asset.u32("asset"), mean_reversion, volatility));
    }
    void set_correlation(detail::Integer factor, detail::Integer other, double correlation) {
        detail::check(
            mavopt_model_set_correlation(handle_.get(), factor.u32("factor"), other.u32("other"), correlation));
    }
    void set_asset_forward_curve(detail::Integer asset, const std::vector<double> &times,
                                 const std::vector<double> &forwards) {
        set_curve(mavopt_model_set_asset_forward_curve, times, forwards, "forwards", asset.u32("asset"));
    }
    void set_factor_volatility_curve(detail::Integer factor, const std::vector<double> &times,
                                     const std::vector<double> &volatilities) {
        set_curve(mavopt_model_set_factor_volatility_curve, times, volatilities, "volatilities", factor.u32("factor"));
    }
    /// Each loading multiplies the factor's effect on deliveries up to and including its time.
    void set_factor_loadings(detail::Integer factor, const std::vector<double> &delivery_times,
                             const std::vector<double> &loadings) {
        set_curve(mavopt_model_set_factor_loadings, delivery_times, loadings, "loadings", factor.u32("factor"));
    }

    /// Black's volatility, on forward + shift, for a European option on the mean of the forwards for delivery_times.
    double implied_volatility(detail::Integer asset, double expiry, double strike,
                              const std::vector<double> &delivery_times) const {
        return detail::call<double>(mavopt_model_implied_volatility, handle_.get(), asset.u32("asset"), expiry, strike,
                                    delivery_times.data(), delivery_times.size());
    }

private:
    friend class Calibration;
    friend class Pricer;
    explicit Model(mavopt_model *handle) : handle_(handle) {}

    template <class Function, class... Arguments> static Model make(Function function, Arguments... arguments) {
        return Model(detail::call<mavopt_model *>(function, arguments...));
    }

    template <class Function, class... Number>
    void set_curve(Function set, const std::vector<double> &times, const std::vector<double> &values, const char *name,
                   Number... number) {
        const std::size_t count = detail::common_size(times, "times", values, name);
        detail::check(set(handle_.get(), number..., times.data(), values.data(), count));
    }

    detail::Copyable<mavopt_model> handle_;
};

} // namespace mavopt

#endif // MAVOPT_MODEL_HPP
