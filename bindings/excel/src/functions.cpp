#include "functions.hpp"

#include "book.hpp"
#include "show.hpp"
#include "stack.hpp"

namespace addin {
namespace {

constexpr Parameter spot{"spot", "Today's price. It is today's fixing too, if there is one"};
constexpr Parameter terms{"terms", "MAV.TERMS, MAV.UNIFORM or MAV.SWING, or a range of the same names and values"};
constexpr Parameter holidays{"holidays", "Optional. Dates with no fixing"};
constexpr Parameter fixing_dates{"fixing_dates", "Optional. All the fixing dates, in place of Monday to Friday"};
constexpr Parameter exercise_dates{
    "exercise_dates", "Optional. The only fixing dates that allow exercise, or a swing's only delivery dates"};
constexpr Parameter spots{
    "spot", "Today's price, which is today's fixing too. For several assets, a table with the headings asset and spot"};
constexpr Parameter model{"model", "MAV.BLACK.SCHOLES, MAV.CLEWLOW.STRICKLAND, MAV.HESTON, MAV.ROUGH.BERGOMI or "
                                   "MAV.COMMODITY, or a range of the same names and values"};
constexpr Parameter forward_curve{
    "forward_curve", "Optional. Dates beside forward prices. Several assets have a column each, under their names"};
constexpr Parameter discount_curve{"discount_curve", "Optional. Dates beside discount factors, in place of the rate"};
constexpr Parameter volatility_curve{
    "volatility_curve", "Optional. Dates beside the instantaneous volatility up to each, in place of the volatility"};
constexpr Parameter today{"valuation_date", "Today"};
constexpr Parameter asset{"asset", "The name of the asset. Optional if there is only one"};

constexpr Parameter path_dates{"dates", "The dates to look at, from the valuation date on"};
constexpr Parameter path_count{"paths", "Optional. The number of paths. The default is 4096"};

const std::vector<Parameter> trade_parameters{
    spots,
    model,
    terms,
    {"engine", "Optional. MAV.GPR.GHQ (the default), MAV.LONGSTAFF.SCHWARTZ or MAV.BINOMIAL.CHAIN"},
    {"valuation_date", "Today. Only uniform terms with no curve can do without it"},
    {"past_fixings", "Dates beside prices, in any order. Several assets have a column each. An option can take prices "
                     "alone, oldest first"},
    holidays,
    forward_curve,
    discount_curve,
    volatility_curve,
    {"variance_curve", "Optional, for rough Bergomi. Dates beside the forward variance up to each"},
    fixing_dates,
    exercise_dates};

const std::vector<Parameter> calibration_parameters{
    spots,
    model,
    today,
    {"quotes", "A table with the headings expiry, start date, end date, strike and volatility"},
    forward_curve,
    asset,
    {"hold", "Optional. The parameters to keep as the model has them, named as in MAV.FIT"},
    discount_curve};

std::vector<Parameter> joined(std::vector<Parameter> first, const std::vector<Parameter> &rest) {
    first.insert(first.end(), rest.begin(), rest.end());
    return first;
}

std::vector<Parameter> figures_and_trade() {
    return joined(
        {{"figures",
          "One name, or a range of names: price, exercise value, hold value, delta, gamma, vega, rho, theta, aim met"}},
        trade_parameters);
}

// An error among the moves spoils only its own scenario.
std::vector<Parameter> moves_and_trade() {
    Parameter moves{"moves", "A table with a row for each scenario, under headings such as scenario, prices, "
                             "volatility, rate, an asset's name, or gas 2027-03-15 for one forward"};
    moves.reads_its_own_errors = true;
    return joined({moves}, trade_parameters);
}

// A book stands in the place of the terms. Its trades may each carry tables of the same names.
std::vector<Parameter> book_parameters() {
    std::vector<Parameter> parameters = trade_parameters;
    for (Parameter &parameter : parameters) {
        if (std::string_view(parameter.name) == terms.name) {
            parameter.help = "One trade's terms, a table with a row of terms for each trade, or MAV.BOOK";
            parameter.reads_its_own_errors = true;
        } else if (std::string_view(parameter.name) == today.name) {
            parameter = today;
        }
    }
    return parameters;
}

Table version(const Arguments &) { return {{std::string(mavopt_version())}}; }

Function block_function(const char *name, const char *help, const Form &form,
                        const std::vector<Parameter> &tables = {}) {
    return {name, help, joined(form.parameters, tables),
            [&form](const Arguments &arguments) { return write_block(form, arguments); }};
}

Table terms_with_tables(const Arguments &arguments) {
    return stack_ranges(arguments.front().values(), {arguments.begin() + 1, arguments.end()});
}

Table book_with_trade(const Arguments &arguments) {
    return write_book(named(arguments, "book"), named(arguments, "terms"), named(arguments, "name"),
                      named(arguments, "quantity"));
}

Function passing_on_errors(Function function) {
    function.run = [run = function.run, parameters = function.parameters](const Arguments &arguments) {
        for (size_t i = 0; i < arguments.size(); ++i) {
            if (parameters[i].reads_its_own_errors && !arguments[i].is_single()) {
                continue;
            }
            for (const Range &part : unstack(arguments[i])) {
                part.pass_on_errors();
            }
        }
        return run(arguments);
    };
    return function;
}

// Running the function again needs no record of past calls, so the answer is never stale or another cell's.
Function why(const Function &function) {
    return {function.name + ".WHY", "Says why " + function.name + " gives an error for these arguments, or OK",
            function.parameters, [run = function.run](const Arguments &arguments) -> Table {
                try {
                    run(arguments);
                    return {{std::string("OK")}};
                } catch (const Failure &failure) {
                    return {{failure.message}};
                }
            }};
}

// Saved workbooks hold these names and the order of their arguments. A new argument goes last, and is optional.
std::vector<Function> list_functions() {
    const Function calculations[] = {
        {"MAV.PRICE",
         "The price of a new Bermudan option on a moving average, under Black-Scholes",
         {spot, forms::rate, forms::volatility, forms::maturity, forms::fixings, forms::window, forms::dividend_yield,
          forms::payoff, forms::strike},
         show::price},
        {"MAV.VALUE", "The price of a new or live trade, under any model", trade_parameters, show::value},
        {"MAV.BOUNDS", "The price, and bounds on the true price with their standard errors", trade_parameters,
         show::bounds},
        {"MAV.GREEKS", "The price, delta, gamma, vega, rho, theta and the delta to each forward", trade_parameters,
         show::greeks},
        {"MAV.EXERCISE", "Today's decision: whether to exercise an option, or the volume to take from a swing",
         trade_parameters, show::exercise},
        {"MAV.ESTIMATES", "Figures such as the price, each with its error as one standard deviation",
         figures_and_trade(), show::estimates},
        {"MAV.SCHEDULE",
         "The fixing dates of an option and which allow exercise, or the deliveries of a swing",
         {terms, holidays, fixing_dates, exercise_dates},
         show::schedule},
        {"MAV.REPORT",
         "Every figure from one calculation: the price, bounds, Greeks, risks by bucket and expected volumes",
         trade_parameters, show::report},
        {"MAV.PICK",
         "Takes one figure, or one list of figures, out of a report",
         {{"report", "All that MAV.REPORT or MAV.RISKS gives, such as A1#"},
          {"figure", "A name in the report's first column, such as price or expected volume"},
          {"name", "Optional. The asset or factor, as in the report's second column"}},
         show::pick},
        {"MAV.AVERAGES", "The averages in a swing's strike: their dates, and what has been fixed so far",
         trade_parameters, show::averages},
        {"MAV.IMPLIED.VOLATILITY",
         "The model's Black volatility for a European option on a delivery period",
         {spots,
          model,
          today,
          {"expiry_date", "The day on which the option expires"},
          {"strike", "The option's strike"},
          {"start_date", "Optional. The first day of delivery. By default the option is on the spot at expiry"},
          {"end_date", "The last day of delivery, if there is a start_date"},
          forward_curve,
          asset,
          discount_curve,
          volatility_curve},
         show::implied_volatility},
        {"MAV.CALIBRATE", "The model, with one asset's factors fitted to quoted volatilities", calibration_parameters,
         show::calibrated_model},
        {"MAV.FIT",
         "How well a calibration fits: each parameter, whether the quotes pin it down, and each quote's miss",
         calibration_parameters, show::fit},
        {"MAV.RISKS", "The price, Greeks, risks by bucket and expected volumes, each with its error", trade_parameters,
         show::risks},
        {"MAV.SCENARIOS", "A trade's change in value under each of a table of market moves, with its error",
         moves_and_trade(), show::scenarios},
        {"MAV.EXPOSURE", "The expected and potential exposure of a netted book, on each date",
         joined({path_dates,
                 path_count,
                 {"quantiles", "Optional. One or more levels of potential exposure. The default is 95%"}},
                book_parameters()),
         show::exposure},
        {"MAV.PATHS",
         "The simulated spots, values, cash and volumes of a book: a row for each path, a column for each date",
         joined({path_dates,
                 path_count,
                 {"figures", "One name, or a range of names: spot, value, cash or volume. Add an asset's or a trade's "
                             "name for that one alone, as in spot oil"}},
                book_parameters()),
         show::paths},
    };
    std::vector<Function> all{
        block_function("MAV.BLACK.SCHOLES", "The Black-Scholes model", forms::black_scholes),
        block_function("MAV.CLEWLOW.STRICKLAND", "The Clewlow-Strickland model", forms::clewlow_strickland),
        block_function("MAV.HESTON", "The Heston model", forms::heston),
        block_function("MAV.ROUGH.BERGOMI", "The rough Bergomi model", forms::rough_bergomi),
        block_function("MAV.COMMODITY", "The commodity model: several assets and correlated factors", forms::commodity,
                       forms::commodity.tables),
        block_function("MAV.SWING", "The term sheet of a swing contract", forms::swing),
        {"MAV.SWING.TABLES",
         "A swing's term sheet, with a basket of indices, further totals or terms that change by date",
         joined({{"terms", "MAV.SWING, or a range of the same names and values"}}, forms::swing.tables),
         terms_with_tables},
        block_function("MAV.TERMS", "The terms of a trade that fixes on real dates", forms::dated),
        block_function("MAV.UNIFORM", "The terms of a trade with evenly spaced fixings", forms::uniform),
        {"MAV.BOOK",
         "A book with one more trade in it, for MAV.EXPOSURE and MAV.PATHS",
         {{"book", "Optional. The trades so far: a table with a row for each, or another MAV.BOOK"},
          terms,
          {"name", "Optional. The trade's name. The default is its number in the book"},
          {"quantity", "Optional. The multiple of the trade that is held, negative if it was sold. The default is 1"}},
         book_with_trade},
        block_function("MAV.GPR.GHQ", "The default engine: Gaussian process regression", forms::gpr_ghq),
        block_function("MAV.LONGSTAFF.SCHWARTZ", "The least-squares Monte Carlo engine", forms::longstaff_schwartz),
        block_function("MAV.BINOMIAL.CHAIN", "The tree engine, for Black-Scholes", forms::binomial_chain),
        {"MAV.VERSION", "The release of mavopt", {}, version},
    };
    for (const Function &calculation : calculations) {
        all.push_back(passing_on_errors(calculation));
        all.push_back(why(all.back()));
    }
    return all;
}

} // namespace

const std::vector<Function> &functions() {
    static const std::vector<Function> all = list_functions();
    return all;
}

} // namespace addin
