#include "engine.hpp"

#include "excel.hpp"
#include "figures.hpp"
#include "text.hpp"

namespace addin {
namespace {

// The library's, 2 GiB.
constexpr double default_memory_limit = uint64_t{1} << 31;

int32_t stop_at_escape(double, void *) noexcept { return escape_was_pressed(); }

template <typename T> void apply(mavopt_pricer *pricer, mavopt_status (*set)(mavopt_pricer *, T), const Cell &cell) {
    if (cell.is_blank()) {
        return;
    }
    if constexpr (std::is_same_v<T, double>) {
        check(set(pricer, cell.number()), cell.place());
    } else if constexpr (std::is_same_v<T, uint32_t>) {
        check(set(pricer, cell.count()), cell.place());
    } else {
        check(set(pricer, cell.whole_number()), cell.place());
    }
}

} // namespace

Block read_engine(const Range &range) {
    return {range, {&forms::gpr_ghq, &forms::longstaff_schwartz, &forms::binomial_chain}};
}

Handle<mavopt_pricer> make_pricer(const Block &engine, uint64_t default_paths) {
    auto handle = make<mavopt_pricer>(engine.is(forms::gpr_ghq)              ? mavopt_pricer_gpr_ghq
                                      : engine.is(forms::longstaff_schwartz) ? mavopt_pricer_longstaff_schwartz
                                                                             : mavopt_pricer_binomial_chain);
    mavopt_pricer *pricer = handle.get();
    // Excel already runs a thread on each core.
    check(mavopt_pricer_set_threads(pricer, 1));
    check(mavopt_pricer_set_progress(pricer, stop_at_escape, nullptr));
    apply(pricer, mavopt_pricer_set_accuracy, engine["accuracy"]);
    apply(pricer, mavopt_pricer_set_design_points, engine["design_points"]);
    apply(pricer, mavopt_pricer_set_quadrature_nodes, engine["quadrature_nodes"]);
    apply(pricer, mavopt_pricer_set_tolerance, engine["tolerance"]);
    apply(pricer, mavopt_pricer_set_paths, engine["paths"]);
    apply(pricer, mavopt_pricer_set_degree, engine["degree"]);
    apply(pricer, mavopt_pricer_set_bound_paths, engine["bound_paths"]);
    apply(pricer, mavopt_pricer_set_variance_predictors, engine["variance_predictors"]);
    apply(pricer, mavopt_pricer_set_seed, engine["seed"]);
    apply(pricer, mavopt_pricer_set_memory_limit, engine["memory_limit"]);
    if (const Cell greeks = engine["greeks"]; !greeks.is_blank()) {
        check(mavopt_pricer_set_greeks(pricer, read_greeks(greeks)));
    }
    // One engine block can then serve a sheet, and only MAV.BOUNDS pays for the bounds.
    if (engine["tolerance"].is_blank() && (default_paths == 0 || engine["bound_paths"].number_or(0) == 0)) {
        check(mavopt_pricer_set_bound_paths(pricer, default_paths));
    }
    return handle;
}

void require_memory(const Block &engine, double bytes, const std::string &advice) {
    if (const double limit = engine["memory_limit"].number_or(default_memory_limit); bytes > limit) {
        throw Failure{xl::Error::num, "the table needs " + to_text(bytes) +
                                          " bytes, and the engine's memory_limit is " + to_text(limit) +
                                          "; raise that, or " + advice};
    }
}

} // namespace addin
