// Engines and their settings. Include <mavopt.hpp>.

#ifndef MAVOPT_PRICER_HPP
#define MAVOPT_PRICER_HPP

#include <exception>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <thread>
#include <utility>
#include <vector>

#include <mavopt/contract.hpp>
#include <mavopt/model.hpp>
#include <mavopt/result.hpp>
#include <mavopt/simulation.hpp>

namespace mavopt {

namespace detail {

/// A progress callback, and what it threw. Threads may share a pricer, so each has its own exception.
class Progress {
public:
    explicit Progress(std::function<bool(double)> callback) : callback_(std::move(callback)) {}

    const std::function<bool(double)> &callback() const noexcept { return callback_; }

    static std::int32_t report(double fraction, void *user_data) noexcept {
        auto &self = *static_cast<Progress *>(user_data);
        try {
            return self.callback_(fraction) ? 0 : 1;
        } catch (...) {
            self.keep(std::current_exception());
            return 1;
        }
    }

    void rethrow() {
        const std::lock_guard<std::mutex> lock(mutex_);
        if (const auto thrown = thrown_.extract(std::this_thread::get_id()))
            std::rethrow_exception(thrown.mapped());
    }

private:
    void keep(std::exception_ptr exception) noexcept {
        try {
            const std::lock_guard<std::mutex> lock(mutex_);
            thrown_.emplace(std::this_thread::get_id(), std::move(exception));
        } catch (...) {
            // With no memory to keep the exception, the call ends as a plain cancellation.
        }
    }

    std::function<bool(double)> callback_;
    std::mutex mutex_;
    std::map<std::thread::id, std::exception_ptr> thrown_;
};

} // namespace detail

/// A line of a book. It refers to its model and contract, so a temporary is refused at compile time.
struct Trade {
    std::reference_wrapper<const Model> model;
    std::reference_wrapper<const Contract> contract;
};

/// The Greeks that a pricer computes. Join them with |.
enum class GreekSet : std::uint32_t {
    /// Delta, vega, rho, every bucket, and expected volumes.
    first_order = MAVOPT_GREEKS_FIRST_ORDER,
    gamma = MAVOPT_GREEKS_GAMMA,
    theta = MAVOPT_GREEKS_THETA,
    all = first_order | gamma | theta,
};

constexpr GreekSet operator|(GreekSet first, GreekSet second) noexcept {
    return static_cast<GreekSet>(static_cast<std::uint32_t>(first) | static_cast<std::uint32_t>(second));
}

/// An engine and its settings. A setting that the engine does not have throws Status::unsupported.
class Pricer {
public:
    static Pricer gpr_ghq() { return Pricer(mavopt_pricer_gpr_ghq); }
    static Pricer longstaff_schwartz() { return Pricer(mavopt_pricer_longstaff_schwartz); }
    static Pricer binomial_chain() { return Pricer(mavopt_pricer_binomial_chain); }

    /// The copy has its own copy of the progress callback.
    Pricer(const Pricer &other) : handle_(other.handle_) {
        if (other.progress_)
            set_progress(other.progress_->callback());
    }
    Pricer(Pricer &&) noexcept = default;
    Pricer &operator=(const Pricer &other) { return *this = Pricer(other); }
    Pricer &operator=(Pricer &&) noexcept = default;

    void set_threads(detail::Integer threads) { set(mavopt_pricer_set_threads, threads.u32("threads")); }
    void set_seed(detail::Integer seed) { set(mavopt_pricer_set_seed, seed.u64("seed")); }
    /// The price's aim, as a share of the price. See Result::aim_met.
    void set_accuracy(double share) { set(mavopt_pricer_set_accuracy, share); }
    /// What greeks and greeks_book compute. The default is all.
    void set_greeks(GreekSet which) { set(mavopt_pricer_set_greeks, static_cast<std::uint32_t>(which)); }
    void set_design_points(detail::Integer points) { set(mavopt_pricer_set_design_points, points.u32("points")); }
    void set_quadrature_nodes(detail::Integer nodes) { set(mavopt_pricer_set_quadrature_nodes, nodes.u32("nodes")); }
    void set_paths(detail::Integer paths) { set(mavopt_pricer_set_paths, paths.u64("paths")); }
    void set_degree(detail::Integer degree) { set(mavopt_pricer_set_degree, degree.u32("degree")); }
    void set_variance_predictors(detail::Integer predictors) {
        set(mavopt_pricer_set_variance_predictors, predictors.u32("predictors"));
    }
    void set_bound_paths(detail::Integer paths) { set(mavopt_pricer_set_bound_paths, paths.u64("paths")); }
    void set_tolerance(double half_width) { set(mavopt_pricer_set_tolerance, half_width); }
    void set_memory_limit(detail::Integer bytes) { set(mavopt_pricer_set_memory_limit, bytes.u64("bytes")); }

    /// The callback takes the share of the work done, on the thread that prices. It returns true to go on, or false
    /// to cancel. If it throws, the work stops and the pricing call throws that exception. nullptr removes it.
    void set_progress(std::function<bool(double)> callback) {
        auto progress = callback ? std::make_unique<detail::Progress>(std::move(callback)) : nullptr;
        set(mavopt_pricer_set_progress, progress ? &detail::Progress::report : nullptr, progress.get());
        progress_ = std::move(progress);
    }

    Result price(const Model &model, const Contract &contract) const { return one(mavopt_price, model, contract); }
    /// All that price gives, and the Greeks.
    Result greeks(const Model &model, const Contract &contract) const { return one(mavopt_greeks, model, contract); }

    /// A result for each trade, in order. A bad trade spoils no other: see Result::error.
    std::vector<Result> price_book(const std::vector<Trade> &trades) const { return book(mavopt_price_book, trades); }
    std::vector<Result> greeks_book(const std::vector<Trade> &trades) const { return book(mavopt_greeks_book, trades); }

    /// All that price gives for the base, and the change in value under each scenario. A scenario is a model of the
    /// base's kind, such as a changed copy of it. A bad one spoils no other: see Result::scenario_failure.
    Result price_scenarios(const Model &base, const Contract &contract, const std::vector<Model> &scenarios) const {
        const auto models = handles_of<mavopt_model>(scenarios);
        mavopt_result *result = nullptr;
        check_work(mavopt_price_scenarios(handle_.get(), base.handle_.get(), contract.handle_.get(), models.data(),
                                          models.size(), &result));
        return Result(detail::Owned<mavopt_result>(result));
    }

    /// Follows the contracts along the same paths, and records them at these times. It needs GPR-GHQ.
    Simulation simulate(const Model &model, const std::vector<Contract> &contracts, std::vector<double> times,
                        detail::Integer paths) const {
        const auto book = handles_of<mavopt_contract>(contracts);
        const std::size_t path_count = paths.size("paths");
        mavopt_simulation *simulation = nullptr;
        check_work(mavopt_simulate(handle_.get(), model.handle_.get(), book.data(), book.size(), times.data(),
                                   times.size(), path_count, &simulation));
        return Simulation(detail::Owned<mavopt_simulation>(simulation), std::move(times), path_count);
    }

private:
    explicit Pricer(decltype(&mavopt_pricer_gpr_ghq) make) : handle_(detail::call<mavopt_pricer *>(make)) {}

    template <class Function, class... Arguments> void set(Function function, Arguments... arguments) {
        detail::check(function(handle_.get(), arguments...));
    }

    template <class Handle, class Owner>
    static std::vector<const Handle *> handles_of(const std::vector<Owner> &owners) {
        std::vector<const Handle *> handles;
        for (const Owner &owner : owners)
            handles.push_back(owner.handle_.get());
        return handles;
    }

    void check_work(mavopt_status status) const {
        if (status != MAVOPT_OK && progress_)
            progress_->rethrow();
        detail::check(status);
    }

    Result one(decltype(&mavopt_price) work, const Model &model, const Contract &contract) const {
        mavopt_result *result = nullptr;
        check_work(work(handle_.get(), model.handle_.get(), contract.handle_.get(), &result));
        return Result(detail::Owned<mavopt_result>(result));
    }

    std::vector<Result> book(decltype(&mavopt_price_book) work, const std::vector<Trade> &trades) const {
        std::vector<const mavopt_model *> models;
        std::vector<const mavopt_contract *> contracts;
        for (const Trade &trade : trades) {
            models.push_back(trade.model.get().handle_.get());
            contracts.push_back(trade.contract.get().handle_.get());
        }
        // The owners are allocated first, so that nothing can throw while a handle has none.
        std::vector<mavopt_result *> handles(trades.size());
        std::vector<detail::Owned<mavopt_result>> owners(trades.size());
        check_work(work(handle_.get(), models.data(), contracts.data(), trades.size(), handles.data()));
        for (std::size_t i = 0; i < handles.size(); ++i)
            owners[i].reset(handles[i]);
        std::vector<Result> results;
        for (auto &owner : owners)
            results.push_back(Result(std::move(owner)));
        return results;
    }

    detail::Copyable<mavopt_pricer> handle_;
    std::unique_ptr<detail::Progress> progress_;
};

} // namespace mavopt

#endif // MAVOPT_PRICER_HPP
