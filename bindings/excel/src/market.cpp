#include "market.hpp"

#include "commodity.hpp"

namespace addin {
namespace {

struct Curves {
    Curve forward, discount, volatility, variance;
};

void move_curves(Curves &curves, const Scenario &scenario) {
    curves.forward.move_forwards(scenario, 0, 0);
    curves.volatility.move_volatilities(scenario, 0);
    for (double &variance : curves.variance.values) {
        variance = scenario.moved_variance({"forward_variance"}, variance);
    }
}

Handle<mavopt_model> make_flat_model(double spot, const Block &model, const Curves &curves, const Scenario &scenario) {
    const auto number = [&](const char *name) { return scenario.moved({name}, model[name].number()); };
    const auto variance = [&](const char *name) { return scenario.moved_variance({name}, model[name].number()); };
    const double rate = flat_or_replaced(model["rate"], curves.discount, {"rate"}, scenario);
    const double yield = scenario.moved({"dividend_yield"}, model["dividend_yield"].number_or(0));
    if (model.is(forms::heston)) {
        return make<mavopt_model>(mavopt_model_heston, spot, rate, yield, variance("variance"),
                                  number("mean_reversion"), variance("long_run_variance"), number("vol_of_vol"),
                                  number("correlation"));
    }
    if (model.is(forms::rough_bergomi)) {
        const double forward_variance =
            curves.variance.times.empty() ? variance("forward_variance") : model["forward_variance"].number_or(0);
        return make<mavopt_model>(mavopt_model_rough_bergomi, spot, rate, yield, forward_variance, number("hurst"),
                                  number("vol_of_vol"), number("correlation"));
    }
    const double volatility = flat_or_replaced(model["volatility"], curves.volatility, {"volatility"}, scenario);
    if (model.is(forms::clewlow_strickland)) {
        return make<mavopt_model>(mavopt_model_clewlow_strickland, spot, rate, number("mean_reversion"), volatility);
    }
    return make<mavopt_model>(mavopt_model_black_scholes, spot, rate, yield, volatility);
}

void set_curve(mavopt_model *model, decltype(mavopt_model_set_forward_curve) *set, const Curve &curve) {
    if (!curve.times.empty()) {
        check_array(set(model, curve.times.data(), curve.values.data(), curve.times.size()), curve.cells,
                    curve.name.c_str());
    }
}

Handle<mavopt_model> make_one_asset(double spot, const Block &model, Curves curves, const Scenario &scenario) {
    move_curves(curves, scenario);
    Handle<mavopt_model> handle = make_flat_model(scenario.moved(Input::spot(0), spot), model, curves, scenario);
    if (const Cell step = model["max_time_step"]; !step.is_blank()) {
        check(mavopt_model_set_max_time_step(handle.get(), step.number()), step.place());
    }
    set_curve(handle.get(), mavopt_model_set_forward_curve, curves.forward);
    set_curve(handle.get(), mavopt_model_set_volatility_curve, curves.volatility);
    set_curve(handle.get(), mavopt_model_set_forward_variance_curve, curves.variance);
    return handle;
}

} // namespace

Curve::Curve(const DatedSeries &series, std::string name, const Cell &valuation_date) : name(std::move(name)) {
    for (const Date date : series.dates()) {
        const double time = years_between(valuation_date.date(), date);
        if (time < 0) {
            past_dates.push_back(date);
            continue;
        }
        dates.push_back(date);
        times.push_back(time);
        cells.push_back(*series.on(date));
        values.push_back(cells.back().number());
    }
    if (dates.empty() && !past_dates.empty()) {
        refuse(this->name + " ends on " + to_iso(past_dates.back()) + ", before the valuation date");
    }
}

void Curve::move_forwards(const Scenario &scenario, uint32_t asset, double shift) {
    for (size_t i = 0; i < values.size(); ++i) {
        values[i] = scenario.moved(Input::forward(asset, dates[i]), values[i], shift);
    }
}

void Curve::move_volatilities(const Scenario &scenario, uint32_t factor) {
    for (double &volatility : values) {
        volatility = scenario.moved({"volatility", factor}, volatility);
    }
}

double flat_or_replaced(const Cell &cell, const Curve &curve, const Input &input, const Scenario &scenario) {
    return curve.times.empty() ? scenario.moved(input, cell.number()) : cell.number_or(0);
}

Failure Market::with_factor_names(Failure failure) const {
    if (failure.message.find("factor") != std::string::npos) {
        for (uint32_t i = 0; i < factors.size(); ++i) {
            failure.message += (i ? "; factor " : ". Factor ") + std::to_string(i) + " is " + factors[i];
        }
    }
    return failure;
}

Block read_model(const Range &range) {
    if (range.is_empty()) {
        refuse("model is blank; give a block of names and values, such as MAV.BLACK.SCHOLES makes");
    }
    return {
        range,
        {&forms::black_scholes, &forms::clewlow_strickland, &forms::heston, &forms::rough_bergomi, &forms::commodity}};
}

Market make_market(const Block &model, const MarketRanges &ranges, const Cell &valuation_date,
                   const Scenario &scenario) {
    const auto curve = [&](const Range &range) { return Curve(DatedSeries(range), range.argument(), valuation_date); };
    Curve discount = curve(ranges.discount_curve);
    // Expired forwards can be dropped, but discount factors from an earlier day are all wrong for today.
    if (!discount.past_dates.empty()) {
        refuse("discount_curve has a pillar on " + to_iso(discount.past_dates.front()) +
               ", before the valuation date; its factors must discount to the valuation date");
    }
    for (size_t i = 0; i < discount.values.size(); ++i) {
        discount.values[i] = scenario.moved_discount_factor(discount.values[i], discount.times[i]);
    }
    Market market;
    if (model.is(forms::commodity)) {
        const double rate = flat_or_replaced(model["rate"], discount, {"rate"}, scenario);
        market = make_commodity(model, rate, ranges, valuation_date, scenario);
    } else {
        const Curves curves{curve(ranges.forward_curve), discount, curve(ranges.volatility_curve),
                            curve(ranges.variance_curve)};
        market.model = make_one_asset(ranges.spot.single().number(), model, curves, scenario);
        market.assets.add_unnamed("spot");
        market.pillars = {curves.forward.dates};
    }
    set_curve(market.model.get(), mavopt_model_set_discount_curve, discount);
    return market;
}

} // namespace addin
