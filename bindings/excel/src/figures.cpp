#include "figures.hpp"

#include <map>

#include "mavopt.h"
#include "text.hpp"

namespace addin {

const std::vector<Figure> estimated_figures{{"price", MAVOPT_FIGURE_PRICE},
                                            {"exercise value", MAVOPT_FIGURE_EXERCISE_VALUE},
                                            {"hold value", MAVOPT_FIGURE_HOLD_VALUE},
                                            {"delta", MAVOPT_FIGURE_DELTA, MAVOPT_GREEKS_FIRST_ORDER},
                                            {"gamma", MAVOPT_FIGURE_GAMMA, MAVOPT_GREEKS_GAMMA},
                                            {"vega", MAVOPT_FIGURE_VEGA, MAVOPT_GREEKS_FIRST_ORDER},
                                            {"rho", MAVOPT_FIGURE_RHO, MAVOPT_GREEKS_FIRST_ORDER},
                                            {"theta", MAVOPT_FIGURE_THETA, MAVOPT_GREEKS_THETA}};

const std::vector<Figure> bound_figures{
    {"lower bound", MAVOPT_FIGURE_LOWER_BOUND},         {"lower bound error", MAVOPT_FIGURE_LOWER_BOUND_ERROR},
    {"upper bound", MAVOPT_FIGURE_UPPER_BOUND},         {"upper bound error", MAVOPT_FIGURE_UPPER_BOUND_ERROR},
    {"half-width", MAVOPT_FIGURE_HALF_WIDTH},           {"standard error", MAVOPT_FIGURE_STANDARD_ERROR},
    {"in-sample price", MAVOPT_FIGURE_IN_SAMPLE_PRICE}, {"tolerance met", MAVOPT_FIGURE_TOLERANCE_MET}};

const std::vector<Figure> swing_figures{{"volume today", MAVOPT_FIGURE_VOLUME_TODAY},
                                        {"trigger price", MAVOPT_FIGURE_TRIGGER_PRICE},
                                        {"intrinsic value", MAVOPT_FIGURE_INTRINSIC_VALUE}};

const Figure aim_met{"aim met", MAVOPT_FIGURE_AIM_MET};

Value shown(const Figure &figure, double value) {
    const bool is_truth = figure.number == MAVOPT_FIGURE_TOLERANCE_MET || figure.number == MAVOPT_FIGURE_AIM_MET;
    return is_truth ? Value(value != 0) : Value(value);
}

std::vector<Figure> read_figures(const Range &range) {
    std::vector<Figure> offered = estimated_figures;
    offered.push_back(aim_met);
    std::vector<const char *> labels;
    for (const Figure &figure : offered) {
        labels.push_back(figure.label);
    }
    std::vector<Figure> figures;
    for (const size_t choice : range.choices(labels)) {
        figures.push_back(offered[choice]);
    }
    return figures;
}

uint32_t read_greeks(const Cell &cell) {
    std::map<std::string, uint32_t> known{
        {key_of("first order"), MAVOPT_GREEKS_FIRST_ORDER},
        {"all", MAVOPT_GREEKS_FIRST_ORDER | MAVOPT_GREEKS_GAMMA | MAVOPT_GREEKS_THETA}};
    for (const Figure &figure : estimated_figures) {
        known.emplace(key_of(figure.label), figure.greeks);
    }
    const std::string text = cell.text();
    uint32_t greeks = 0;
    for (size_t start = 0; start <= text.size();) {
        const size_t end = std::min(text.find_first_of(",;+", start), text.size());
        const uint32_t named = known[key_of(text.substr(start, end - start))];
        if (named == 0) {
            cell.refuse(
                "it must be all, first order, delta, vega, rho, gamma or theta, or several with commas between");
        }
        greeks |= named;
        start = end + 1;
    }
    return greeks;
}

} // namespace addin
