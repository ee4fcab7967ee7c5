#include "engine.hpp"
#include "figures.hpp"
#include "show.hpp"
#include "valuation.hpp"

namespace addin::show {
namespace {

enum Column : int { figure_column, name_column, date_column, value_column, error_column };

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

std::vector<Bucket> buckets_of(const Valuation &valuation) {
    std::vector<Bucket> buckets = valuation.risks();
    const std::vector<Bucket> volumes = valuation.volumes();
    buckets.insert(buckets.end(), volumes.begin(), volumes.end());
    return buckets;
}

// The value in one row, and its error if the table has a column of those.
std::vector<Value> numbers_in(const Range &report, int row) {
    std::vector<Value> numbers;
    for (int column = value_column; column < report.columns(); ++column) {
        numbers.push_back(report.at(row, column).value());
    }
    return numbers;
}

bool is_report(const Range &range) {
    const bool has_errors = range.columns() == error_column + 1 && range.at(0, error_column).key() == "error";
    return range.rows() >= 2 && (range.columns() == value_column + 1 || has_errors) &&
           range.at(0, figure_column).key() == "figure";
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
    for (const Bucket &bucket : buckets_of(valuation)) {
        add_row(table, bucket.figure, bucket.value, bucket.date, bucket.name);
    }
    return table;
}

Table risks(const Arguments &arguments) {
    const Valuation valuation(arguments, Work::greeks);
    Table table{headings};
    table.back().emplace_back(std::string("error"));
    for (const Figure &figure : estimated_figures) {
        const auto value = valuation.find(figure.number);
        if (value && (figure.number == MAVOPT_FIGURE_PRICE || figure.greeks != 0)) {
            add_row(table, figure.label, *value);
            table.back().emplace_back(valuation.error_of(figure.number));
        }
    }
    for (const Bucket &bucket : buckets_of(valuation)) {
        add_row(table, bucket.figure, bucket.value, bucket.date, bucket.name);
        table.back().push_back(or_not_available(bucket.error));
    }
    return table;
}

Table pick(const Arguments &arguments) {
    const Range report = named(arguments, "report");
    if (!is_report(report)) {
        report.refuse_shape("it must be all that MAV.REPORT or MAV.RISKS gives, as in A1#");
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
        return {numbers_in(report, rows.front())};
    }
    Table table;
    for (const int row : rows) {
        std::vector<Value> &cells = table.emplace_back(numbers_in(report, row));
        cells.insert(cells.begin(), report.at(row, has_dates ? date_column : name_column).value());
    }
    return table;
}

} // namespace addin::show
