#include "engine.hpp"
#include "figures.hpp"
#include "show.hpp"
#include "valuation.hpp"

namespace addin::show {
namespace {

enum Column : int { figure_column, name_column, date_column, value_column };

const std::vector<Value> headings{std::string("figure"), std::string("name"), std::string("date"),
                                  std::string("value")};

void add_row(Table &table, const std::string &figure, const Value &value, std::optional<Date> date = {},
             const std::string &name = "") {
    table.push_back({figure, name, date ? Value(static_cast<double>(*date)) : Value(std::string()), value});
}

void add_figures(Table &table, const Valuation &valuation, const std::vector<Figure> &figures) {
    for (const Figure &figure : figures) {
        if (const auto value = valuation.find(figure.number)) {
            add_row(table, figure.label, shown(figure, *value));
        }
        if (const auto error = valuation.find_error_of(figure.number)) {
            add_row(table, std::string(figure.label) + " error", *error);
        }
    }
}

void add_volumes(Table &table, const Valuation &valuation) {
    const std::vector<Date> &dates = valuation.swing()->dates;
    std::map<int, double> months;
    for (size_t i = 0; i < dates.size(); ++i) {
        months[month_of(dates[i])] += valuation.expected_volume(i);
    }
    for (const auto &[month, volume] : months) {
        add_row(table, "monthly volume", volume, start_of_month(month));
    }
    for (size_t i = 0; i < dates.size(); ++i) {
        add_row(table, "expected volume", valuation.expected_volume(i), dates[i]);
    }
}

// The different words in one column of these rows.
Names names_in(const Range &report, const std::vector<int> &rows, Column column) {
    Names names;
    for (const int row : rows) {
        if (const Cell cell = report.at(row, column); !cell.is_blank() && !names.has(cell)) {
            names.add(cell);
        }
    }
    return names;
}

std::vector<int> rows_with(const Range &report, const std::vector<int> &rows, Column column, const Cell &wanted) {
    wanted.choice(names_in(report, rows, column).list());
    std::vector<int> found;
    std::copy_if(rows.begin(), rows.end(), std::back_inserter(found),
                 [&](int row) { return report.at(row, column).key() == wanted.key(); });
    return found;
}

} // namespace

Table report(const Arguments &arguments) {
    const Valuation valuation(arguments, Work::report);
    Table table{headings};
    for (const auto *figures : {&estimated_figures, &bound_figures, &swing_figures}) {
        add_figures(table, valuation, *figures);
    }
    if (!read_engine(named(arguments, "engine"))["accuracy"].is_blank()) {
        add_figures(table, valuation, {aim_met});
    }
    for (const Risk &risk : valuation.risks()) {
        add_row(table, risk.figure, risk.value, risk.date, risk.name);
    }
    if (valuation.swing()) {
        add_volumes(table, valuation);
    }
    return table;
}

Table pick(const Arguments &arguments) {
    const Range report = named(arguments, "report");
    if (report.rows() < 2 || report.columns() != 4 || report.at(0, figure_column).key() != "figure") {
        report.refuse_shape("it must be all that MAV.REPORT gives, as in A1#");
    }
    std::vector<int> rows;
    for (int row = 1; row < report.rows(); ++row) {
        rows.push_back(row);
    }
    const Cell figure = named(arguments, "figure").single(), name = named(arguments, "name").single();
    rows = rows_with(report, rows, figure_column, figure);
    const Names names = names_in(report, rows, name_column);
    const bool has_dates = !report.at(rows.front(), date_column).is_blank();
    if (!name.is_blank() && names.size() == 0) {
        name.refuse(figure.text() + " takes no name");
    }
    if (!name.is_blank() || (has_dates && names.size() > 1)) {
        rows = rows_with(report, rows, name_column, name);
    }
    if (!has_dates && (!name.is_blank() || names.size() == 0)) {
        return {{report.at(rows.front(), value_column).value()}};
    }
    Table table;
    for (const int row : rows) {
        table.push_back(
            {report.at(row, has_dates ? date_column : name_column).value(), report.at(row, value_column).value()});
    }
    return table;
}

} // namespace addin::show
