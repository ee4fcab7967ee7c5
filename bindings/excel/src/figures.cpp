#include "figures.hpp"

#include "mavopt.h"

namespace addin {

const std::vector<Figure> estimated_figures{
    {"price", MAVOPT_FIGURE_PRICE},           {"exercise value", MAVOPT_FIGURE_EXERCISE_VALUE},
    {"hold value", MAVOPT_FIGURE_HOLD_VALUE}, {"delta", MAVOPT_FIGURE_DELTA, true},
    {"gamma", MAVOPT_FIGURE_GAMMA, true},     {"vega", MAVOPT_FIGURE_VEGA, true},
    {"rho", MAVOPT_FIGURE_RHO, true},         {"theta", MAVOPT_FIGURE_THETA, true}};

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
    if (range.is_empty()) {
        refuse(std::string(range.argument()) + " is blank; it must name one or more of " + alternatives(labels));
    }
    std::vector<Figure> figures;
    for (int row = 0; row < range.rows(); ++row) {
        for (int column = 0; column < range.columns(); ++column) {
            if (const Cell cell = range.at(row, column); !cell.is_blank()) {
                figures.push_back(offered[cell.choice(labels)]);
            }
        }
    }
    return figures;
}

} // namespace addin
