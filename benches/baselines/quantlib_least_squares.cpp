// What a C++ desk would write for the paper's Clewlow-Strickland option, on QuantLib's LongstaffSchwartzPathPricer.
//
// usage: quantlib_least_squares MATURITY FIXINGS WINDOW PATHS
// Prints the price on PATHS fresh paths, the seconds taken, and the standard error. With no arguments, the version.
//
// It gets every cheap advantage: antithetic paths, averages in constant time from running totals, a state that
// is copied without allocating, and a fit on fewer paths than the price, since the fit costs far more for each.

#include <ql/math/randomnumbers/rngtraits.hpp>
#include <ql/methods/montecarlo/longstaffschwartzpathpricer.hpp>
#include <ql/methods/montecarlo/pathgenerator.hpp>
#include <ql/processes/ornsteinuhlenbeckprocess.hpp>
#include <ql/termstructures/yield/flatforward.hpp>
#include <ql/time/calendars/nullcalendar.hpp>
#include <ql/time/daycounters/actual365fixed.hpp>
#include <ql/version.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <string>
#include <vector>

namespace ql = QuantLib;

namespace {

constexpr double forward = 100, rate = 0.05, mean_reversion = 5, volatility = 0.5;

// The trailing averages in the regression, as shares of the prices that stay in the next window.
constexpr std::array shares = {1.0, 0.6};
constexpr ql::Size priced_per_fitted = 8;

// The constant 1, the spot, and the trailing averages.
using State = std::array<double, shares.size() + 2>;

// The sum of the first n fixings, for each n.
struct Totals {
    std::vector<double> values;

    double average(ql::Size date, ql::Size length) const { return (values[date] - values[date - length]) / length; }
};

} // namespace

template <> class QuantLib::EarlyExerciseTraits<Totals> {
public:
    using StateType = State;
};

namespace {

class MovingAverageCall : public ql::EarlyExercisePathPricer<Totals> {
public:
    explicit MovingAverageCall(ql::Size window) : window_(window) {
        for (ql::Size i = 0; i < shares.size(); ++i)
            lengths_[i] = static_cast<ql::Size>(std::ceil(shares[i] * (window - 1)));
    }

    double operator()(const Totals &path, ql::Size date) const override {
        return date < window_ ? 0 : std::max(path.average(date, 1) - path.average(date, window_), 0.0);
    }

    State state(const Totals &path, ql::Size date) const override {
        const double spot = path.average(date, 1);
        State state = {1, spot / forward - 1};
        for (ql::Size i = 0; i < shares.size() && date >= window_; ++i)
            state[i + 2] = (path.average(date, lengths_[i]) - spot) / forward;
        return state;
    }

    // All 20 monomials up to degree 3. Degree 2 in more averages costs as much, and stays 0.3% low at a window of 30.
    std::vector<ql::ext::function<double(State)>> basisSystem() const override {
        std::vector<ql::ext::function<double(State)>> basis;
        for (ql::Size i = 0; i < State().size(); ++i)
            for (ql::Size j = 0; j <= i; ++j)
                for (ql::Size k = 0; k <= j; ++k)
                    basis.emplace_back([i, j, k](const State &state) { return state[i] * state[j] * state[k]; });
        return basis;
    }

private:
    ql::Size window_;
    std::array<ql::Size, shares.size()> lengths_;
};

ql::IncrementalStatistics price(double maturity, ql::Size fixings, ql::Size window, ql::Size paths) {
    const ql::TimeGrid grid(maturity, fixings);
    const auto factor = ql::ext::make_shared<ql::OrnsteinUhlenbeckProcess>(mean_reversion, volatility);
    ql::PathGenerator<ql::PseudoRandom::rsg_type> generator(
        factor, grid, ql::PseudoRandom::make_sequence_generator(fixings, 1), false);
    ql::LongstaffSchwartzPathPricer<Totals> pricer(
        grid, ql::ext::make_shared<MovingAverageCall>(window),
        ql::ext::make_shared<ql::FlatForward>(0, ql::NullCalendar(), rate, ql::Actual365Fixed()));

    std::vector<double> levels;
    for (const double time : grid)
        levels.push_back(forward * std::exp(-factor->variance(0, 0, time) / 2));
    Totals path{std::vector<double>(fixings + 1)}, mirror = path;
    const auto antithetic_pair = [&] {
        const ql::Path &factors = generator.next().value;
        for (ql::Size n = 1; n <= fixings; ++n) {
            const double growth = std::exp(factors[n]);
            path.values[n] = path.values[n - 1] + levels[n] * growth;
            mirror.values[n] = mirror.values[n - 1] + levels[n] / growth;
        }
        return (pricer(path) + pricer(mirror)) / 2;
    };

    for (ql::Size pair = 0; pair < paths / priced_per_fitted / 2; ++pair)
        antithetic_pair();
    pricer.calibrate();
    ql::IncrementalStatistics values;
    for (ql::Size pair = 0; pair < paths / 2; ++pair)
        values.add(antithetic_pair());
    return values;
}

} // namespace

int main(int count, char **arguments) {
    if (count == 1)
        return std::puts(QL_VERSION) < 0;
    if (count != 5) {
        std::fputs("usage: quantlib_least_squares MATURITY FIXINGS WINDOW PATHS\n", stderr);
        return 2;
    }
    const auto started = std::chrono::steady_clock::now();
    const auto values =
        price(std::stod(arguments[1]), std::stoul(arguments[2]), std::stoul(arguments[3]), std::stoul(arguments[4]));
    const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - started;
    std::printf("%.6f %.6f %.6f\n", values.mean(), seconds.count(), values.errorEstimate());
}
