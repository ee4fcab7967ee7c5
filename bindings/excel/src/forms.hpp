// The models, terms and engines, and the names of their parameters. Saved workbooks hold these names and their order.
#pragma once

#include <vector>

namespace addin {

struct Parameter {
    const char *name;
    const char *help;
    // A block has no row for this unless it is given, because saved workbooks have left no room for one.
    bool is_left_out_if_blank = false;
    // An error value within this argument's table is left to its reader, and does not fail the call at once.
    bool reads_its_own_errors = false;
};

// One kind of block, whose worksheet function takes the parameters in this order; or one kind of table, and its
// columns.
struct Form {
    const char *argument; // "model", "terms" or "engine", or the name of a table
    const char *kind;
    std::vector<Parameter> parameters;
    // The tables that the block may carry below its names and values.
    std::vector<Parameter> tables = {};
};

namespace forms {

extern const Form black_scholes, clewlow_strickland, heston, rough_bergomi, commodity;
extern const Form dated, uniform, swing;
extern const Form gpr_ghq, longstaff_schwartz, binomial_chain;

// MAV.PRICE takes these too.
constexpr Parameter rate{"rate", "The interest rate, continuously compounded, such as 5%"};
constexpr Parameter dividend_yield{"dividend_yield", "Optional. The continuous dividend yield. The default is 0"};
constexpr Parameter volatility{"volatility", "The volatility a year, such as 30%"};
constexpr Parameter maturity{"maturity", "The years to the last fixing"};
constexpr Parameter fixings{"fixings", "The number of evenly spaced fixings to come. Today is not one of them"};
constexpr Parameter window{"window", "The number of fixings in the average"};
constexpr Parameter payoff{"payoff", "Optional. call (the default) or put: the spot against the average. average "
                                     "call, average put, spot call or spot put: against a fixed strike"};
constexpr Parameter strike{"strike", "The fixed strike of an average or spot payoff. A call or put has none"};

} // namespace forms
} // namespace addin
