#include "move_headings.hpp"

#include <algorithm>

#include "text.hpp"

namespace addin {
namespace {

// These are often 0 or negative, so a desk quotes their moves in points.
bool moves_in_points(const Input &input) {
    return input.parameter == "rate" || input.parameter == "dividend_yield" || input.parameter == "correlation";
}

// A heading such as "gas (absolute)".
struct HeadingText {
    explicit HeadingText(const std::string &text) : label(text) {
        const size_t bracket = text.rfind('(');
        const std::string last = bracket == std::string::npos ? "" : key_of(text.substr(bracket));
        if (last == "relative" || last == "absolute") {
            label = text.substr(0, bracket);
            is_relative = last == "relative";
        }
    }

    std::string label;
    std::optional<bool> is_relative;
};

} // namespace

MoveHeadings::MoveHeadings(const Block &model, const Market &market) : market_(market) {
    offer_parameters(model);
    offer_factors();
    offer_prices();
}

void MoveHeadings::offer(const std::string &label, const Input &input) {
    const auto [entry, is_new] = offered_.try_emplace(key_of(label), MoveHeading{{}, !moves_in_points(input)});
    entry->second.inputs.insert(input);
    if (is_new) {
        examples_.push_back(label);
    }
}

void MoveHeadings::offer_parameters(const Block &model) {
    for (const Parameter &parameter : model.form().parameters) {
        if (const std::string name = parameter.name; name != "max_time_step") {
            offer(name, {name});
        }
    }
    if (model.is(forms::heston) || model.is(forms::rough_bergomi)) {
        offer("volatility", {"volatility"});
    }
}

void MoveHeadings::offer_factors() {
    const Names &factors = market_.factors;
    for (const std::string parameter : {"volatility", "mean_reversion"}) {
        for (uint32_t factor = 0; factor < factors.size(); ++factor) {
            const std::string &asset = market_.assets[market_.factor_assets[factor]];
            offer(parameter, {parameter, factor});
            offer(parameter + " " + factors[factor], {parameter, factor});
            // A name that a factor shares with an asset means the factor, as it does for a vega.
            if (!factors.has(asset)) {
                offer(parameter + " " + asset, {parameter, factor});
            }
        }
    }
    for (uint32_t factor = 0; factor < factors.size(); ++factor) {
        for (uint32_t other = factor + 1; other < factors.size(); ++other) {
            const Input pair{"correlation", factor, other};
            offer("correlation", pair);
            offer("correlation " + factors[factor] + ", " + factors[other], pair);
            offer("correlation " + factors[other] + ", " + factors[factor], pair);
        }
    }
}

void MoveHeadings::offer_prices() {
    for (uint32_t asset = 0; asset < market_.assets.size(); ++asset) {
        const std::string &name = market_.assets[asset];
        const auto offer_curve = [&](const std::string &label) {
            offer(label, Input::spot(asset));
            for (const Date pillar : market_.pillars[asset]) {
                offer(label, Input::forward(asset, pillar));
            }
        };
        offer_curve("prices");
        offer("spot", Input::spot(asset));
        if (market_.has_asset_names()) {
            offer_curve("prices " + name);
            offer("spot " + name, Input::spot(asset));
        }
        // A name such as "rate" keeps its other meaning.
        if (offered_.count(key_of(name)) == 0) {
            offer_curve(name);
        }
    }
}

// An asset's name and then a date. With one asset the date is enough.
std::optional<MoveHeadings::Pillar> MoveHeadings::pillar_named(const Cell &heading, const std::string &label) const {
    const Names &assets = market_.assets;
    if (const auto date = heading.is_date() ? heading.date() : read_date(label).value; date && assets.size() == 1) {
        return Pillar{0, *date};
    }
    for (size_t space = label.find(' '); space != std::string::npos; space = label.find(' ', space + 1)) {
        const std::string name = key_of(label.substr(0, space));
        const auto date = read_date(label.substr(space + 1)).value;
        for (uint32_t asset = 0; date && asset < assets.size(); ++asset) {
            if (key_of(assets[asset]) == name) {
                return Pillar{asset, *date};
            }
        }
    }
    return {};
}

std::optional<MoveHeading> MoveHeadings::find_label(const Cell &heading, const std::string &label) const {
    if (const auto found = offered_.find(key_of(label)); found != offered_.end()) {
        return found->second;
    }
    if (const auto pillar = pillar_named(heading, label)) {
        const std::vector<Date> &dates = market_.pillars[pillar->asset];
        if (std::binary_search(dates.begin(), dates.end(), pillar->date)) {
            return MoveHeading{{Input::forward(pillar->asset, pillar->date)}, true};
        }
    }
    return {};
}

std::optional<MoveHeading> MoveHeadings::find(const Cell &heading) const {
    const HeadingText text(heading.text());
    std::optional<MoveHeading> found = find_label(heading, text.label);
    if (found && text.is_relative) {
        found->is_relative = *text.is_relative;
    }
    return found;
}

MoveHeading MoveHeadings::read(const Cell &heading) const {
    if (const auto found = find(heading)) {
        return *found;
    }
    if (const auto pillar = pillar_named(heading, HeadingText(heading.text()).label)) {
        heading.refuse("forward_curve has no " + market_.assets[pillar->asset] + " pillar to come on " +
                       to_iso(pillar->date));
    }
    std::string list;
    for (const std::string &label : examples_) {
        list += "; " + label;
    }
    heading.refuse("a heading must be a pillar, such as \"" + market_.assets[0] +
                   " 2027-03-15\", or one of: scenario; notes" + list + ". It may end in (relative) or (absolute)");
}

} // namespace addin
