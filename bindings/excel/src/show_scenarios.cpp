#include "contract.hpp"
#include "engine.hpp"
#include "excel.hpp"
#include "moves.hpp"
#include "show.hpp"
#include "trade.hpp"
#include "wizard.hpp"

namespace addin::show {
namespace {

// A scenario's model, or the reason that it has none.
struct MovedMarket {
    Handle<mavopt_model> model;
    std::optional<Failure> failure;
};

std::vector<MovedMarket> moved_markets(const Arguments &arguments, const Block &model, const Moves &moves) {
    std::vector<MovedMarket> markets(moves.size());
    for (size_t i = 0; i < moves.size(); ++i) {
        stop_for_escape();
        try {
            markets[i].model = market_of(arguments, model, moves.scenario(i)).model;
        } catch (const Failure &failure) {
            markets[i].failure = failure;
        }
    }
    return markets;
}

// The library fails a scenario that has no model alone, and keeps its place.
Handle<mavopt_result> price_scenarios(const mavopt_pricer *pricer, const Market &base, const Trade &trade,
                                      const std::vector<MovedMarket> &markets) {
    std::vector<const mavopt_model *> models;
    for (const MovedMarket &market : markets) {
        models.push_back(market.model.get());
    }
    try {
        auto result = make<mavopt_result>(mavopt_price_scenarios, pricer, base.model.get(), trade.contract(),
                                          models.data(), models.size());
        check(mavopt_result_status(result.get()));
        return result;
    } catch (const Failure &failure) {
        throw base.with_factor_names(trade.with_total_periods(failure));
    }
}

std::vector<Value> priced_row(const Value &label, const mavopt_result *result, size_t index) {
    const double price = get(mavopt_result_get, result, MAVOPT_FIGURE_PRICE);
    const double change = get(mavopt_result_series_get, result, MAVOPT_SERIES_SCENARIO_CHANGE, index);
    const auto error = try_get(mavopt_result_series_get_error, result, MAVOPT_SERIES_SCENARIO_CHANGE, index);
    return {label, price + change, change, or_not_available(error), std::string()};
}

// Errors, and not blanks, so that no sum or percentile can leave a scenario out unnoticed.
std::vector<Value> failed_row(const Value &label, const Failure &failure) {
    return {label, failure.code, failure.code, failure.code, failure.message};
}

} // namespace

Table scenarios(const Arguments &arguments) {
    const Block model = read_model(named(arguments, "model"));
    const Market base = market_of(arguments, model);
    const Trade trade(read_terms(named(arguments, "terms")), arguments, base.assets);
    const Moves moves(named(arguments, "moves"), MoveHeadings(model, base));
    const auto pricer = make_pricer(read_engine(named(arguments, "engine")), 0);
    stop_for_function_wizard();
    const std::vector<MovedMarket> markets = moved_markets(arguments, model, moves);
    const auto result = price_scenarios(pricer.get(), base, trade, markets);
    Table table{words({"scenario", "value", "change", "error", "message"})};
    for (size_t i = 0; i < markets.size(); ++i) {
        const Value label = moves.label(i);
        try {
            table.push_back(markets[i].failure ? failed_row(label, *markets[i].failure)
                                               : priced_row(label, result.get(), i));
        } catch (const Failure &failure) {
            table.push_back(failed_row(label, base.with_factor_names(failure)));
        }
    }
    return table;
}

} // namespace addin::show
