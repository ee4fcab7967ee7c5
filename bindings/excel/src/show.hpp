// The worksheet functions that calculate, each as the cells that it shows.
#pragma once

#include "arguments.hpp"

namespace addin::show {

// In show_figures.cpp.
Table price(const Arguments &arguments);
Table value(const Arguments &arguments);
Table bounds(const Arguments &arguments);
Table greeks(const Arguments &arguments);
Table exercise(const Arguments &arguments);
Table estimates(const Arguments &arguments);

// In show_report.cpp: every figure from one calculation, and the function that takes some out of that.
Table report(const Arguments &arguments);
Table risks(const Arguments &arguments);
Table pick(const Arguments &arguments);

// In show_scenarios.cpp.
Table scenarios(const Arguments &arguments);

// In show_paths.cpp: a book on dates to come.
Table exposure(const Arguments &arguments);
Table paths(const Arguments &arguments);

// In show_terms.cpp: what the add-in makes of a term sheet.
Table schedule(const Arguments &arguments);
Table averages(const Arguments &arguments);

// In show_fit.cpp.
Table implied_volatility(const Arguments &arguments);
Table calibrated_model(const Arguments &arguments);
Table fit(const Arguments &arguments);

} // namespace addin::show
