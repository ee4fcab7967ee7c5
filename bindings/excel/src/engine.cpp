#include "engine.hpp"

#include "excel.hpp"

namespace addin {
namespace {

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
    // One engine block can then serve a sheet, and only MAV.BOUNDS pays for the bounds.
    if (engine["tolerance"].is_blank() && (default_paths == 0 || engine["bound_paths"].number_or(0) == 0)) {
        check(mavopt_pricer_set_bound_paths(pricer, default_paths));
    }
    return handle;
}

} // namespace addin
