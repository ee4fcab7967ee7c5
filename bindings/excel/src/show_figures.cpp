#include "figures.hpp"
#include "show.hpp"
#include "valuation.hpp"

namespace addin::show {

Table price(const Arguments &arguments) {
    const Block model = block_of(arguments, forms::black_scholes), terms = block_of(arguments, forms::uniform);
    return {{Valuation(arguments, Work::price, model, terms)[MAVOPT_FIGURE_PRICE]}};
}

Table value(const Arguments &arguments) { return {{Valuation(arguments, Work::price)[MAVOPT_FIGURE_PRICE]}}; }

Table bounds(const Arguments &arguments) {
    const Valuation valuation(arguments, Work::bounds);
    Table table{{std::string("price"), valuation[MAVOPT_FIGURE_PRICE]}};
    for (const Figure &figure : bound_figures) {
        if (const auto value = valuation.find(figure.number)) {
            table.push_back({std::string(figure.label), shown(figure, *value)});
        }
    }
    return table;
}

Table greeks(const Arguments &arguments) {
    const Valuation valuation(arguments, Work::greeks);
    Table table{{std::string("price"), valuation[MAVOPT_FIGURE_PRICE]}};
    for (const Figure &figure : estimated_figures) {
        if (const auto value = valuation.find(figure.number); value && figure.greeks != 0) {
            table.push_back({std::string(figure.label), *value});
        }
    }
    for (const Bucket &risk : valuation.risks()) {
        const std::string name = valuation.market().is_commodity ? " " + risk.name : "";
        table.push_back({risk.date ? "delta" + name + " " + to_iso(*risk.date) : risk.figure + name, risk.value});
    }
    return table;
}

Table exercise(const Arguments &arguments) {
    const Valuation valuation(arguments, Work::price);
    if (valuation.swing()) {
        Table table;
        for (const Figure &figure : swing_figures) {
            table.push_back({std::string(figure.label), or_not_available(valuation.find(figure.number))});
        }
        return table;
    }
    const auto pays = valuation.find(MAVOPT_FIGURE_EXERCISE_VALUE);
    const double hold = valuation[MAVOPT_FIGURE_HOLD_VALUE];
    return {{std::string("exercise today"), pays && *pays > hold},
            {std::string("exercise value"), or_not_available(pays)},
            {std::string("hold value"), hold}};
}

// A figure and its error come from one calculation, and only the Greeks that are named are paid for.
Table estimates(const Arguments &arguments) {
    const std::vector<Figure> figures = read_figures(named(arguments, "figures"));
    uint32_t named_greeks = 0;
    for (const Figure &figure : figures) {
        named_greeks |= figure.greeks;
    }
    const Valuation valuation(arguments, named_greeks != 0 ? Work::greeks : Work::price, named_greeks);
    Table table;
    for (const Figure &figure : figures) {
        if (figure.number == MAVOPT_FIGURE_EXERCISE_VALUE && !valuation.find(figure.number)) {
            table.push_back({std::string(figure.label), xl::Error::na, xl::Error::na});
        } else if (figure.number == aim_met.number) {
            table.push_back({std::string(figure.label), shown(figure, valuation[figure.number]), std::string()});
        } else {
            table.push_back({std::string(figure.label), valuation[figure.number], valuation.error_of(figure.number)});
        }
    }
    return table;
}

} // namespace addin::show
