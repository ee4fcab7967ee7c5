#include "book.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "contract.hpp"
#include "records.hpp"
#include "stack.hpp"
#include "text.hpp"

namespace addin {
namespace {

constexpr const char *trade_title = "[trade]";
// The library's limit on any amount. No sum over a book can then overflow.
constexpr double largest_quantity = 1e15;

const std::vector<const Form *> kinds_of_terms{&forms::dated, &forms::uniform, &forms::swing};

bool has_parameter(const Form &form, std::string_view name) {
    return std::any_of(form.parameters.begin(), form.parameters.end(),
                       [&](const Parameter &parameter) { return parameter.name == name; });
}

// Options and swings may share a table, so it has the names of all terms.
const Form &trade_table() {
    static const Form table = [] {
        Form all{"terms", "table", {{"trade", ""}, {"quantity", ""}}};
        for (const Form *form : kinds_of_terms) {
            std::copy_if(form->parameters.begin(), form->parameters.end(), std::back_inserter(all.parameters),
                         [&](const Parameter &parameter) { return !has_parameter(all, parameter.name); });
        }
        return all;
    }();
    return table;
}

// As in a typed block, the names that are given tell the kinds of terms apart.
Block terms_in(const Block &row) {
    const auto given = [&](const Form *form) {
        return std::count_if(form->parameters.begin(), form->parameters.end(),
                             [&](const Parameter &parameter) { return !row[parameter.name].is_blank(); });
    };
    const Form &form = **std::max_element(kinds_of_terms.begin(), kinds_of_terms.end(),
                                          [&](const Form *a, const Form *b) { return given(a) < given(b); });
    std::map<std::string, Cell> values;
    for (const Form *kind : kinds_of_terms) {
        for (const Parameter &parameter : kind->parameters) {
            if (has_parameter(form, parameter.name)) {
                values.emplace(parameter.name, row[parameter.name]);
            } else {
                row.refuse_any({parameter.name},
                               std::string("the rest of the row gives ") + form.kind + " terms, which have none");
            }
        }
    }
    return {form, std::move(values)};
}

// A block is two cells wide or high, and names no trade or quantity.
bool is_table_of_trades(const Range &range) {
    if (unstack(range).size() > 1) {
        return false;
    }
    const auto is_of_a_book = [](const Cell &cell) { return cell.key() == "trade" || cell.key() == "quantity"; };
    return (range.rows() > 2 && range.without_notes().columns() > 2) || find_headed_table(range, is_of_a_book);
}

Cell cell_or_blank(const Range &range, int row, int column) {
    static constexpr xl::Oper blank;
    return row < range.rows() && column < range.columns() ? range.at(row, column) : Cell(blank, range.argument());
}

double quantity_in(const Cell &cell) {
    const double quantity = cell.number_or(1);
    if (std::abs(quantity) > largest_quantity) {
        cell.refuse("it must be at most 1e15 in size");
    }
    return quantity;
}

class BookReader {
public:
    // `read_its_terms` is called once the trade has a name, so that its failure can give that.
    template <typename Reader> void add(const Cell &name, const Cell &quantity, Reader read_its_terms) {
        const std::string text = name_in(name);
        if (!keys_.insert(key_of(text)).second) {
            name.refuse("another trade is named " + text);
        }
        try {
            positions.push_back({text, quantity_in(quantity), read_its_terms()});
        } catch (const Failure &failure) {
            throw of_trade(text, failure);
        }
    }

    std::vector<Position> positions;

private:
    // A name is text or a deal number. By default it is the trade's place in the book.
    std::string name_in(const Cell &name) const {
        if (name.is_blank()) {
            return std::to_string(positions.size() + 1);
        }
        if (std::holds_alternative<double>(name.value())) {
            return std::to_string(name.whole_number());
        }
        if (name.key().empty()) {
            name.refuse("a trade's name must be words or a whole number");
        }
        return name.text();
    }

    std::set<std::string> keys_;
};

// The first row from this one on that starts a trade, or the number of rows.
int next_title(const Range &range, int row) {
    const auto is_title = [](const std::string &text) {
        return !text.empty() && text.front() == '[' && key_of(text) == key_of(trade_title);
    };
    while (row < range.rows() && !is_title(range.at(row, 0).text())) {
        ++row;
    }
    return row;
}

void append_cells(Table &table, const Range &range) {
    for (int row = 0; row < range.rows(); ++row) {
        std::vector<Value> &values = table.emplace_back();
        for (int column = 0; column < range.columns(); ++column) {
            values.push_back(range.at(row, column).value());
        }
    }
}

} // namespace

std::vector<Position> read_book(const Range &range) {
    range.pass_on_errors();
    BookReader book;
    int title = next_title(range, 0);
    const Range head = range.slice(0, title);
    if (!head.is_empty() && is_table_of_trades(head)) {
        for (const Block &row : read_records(head, trade_table())) {
            book.add(row["trade"], row["quantity"], [&] { return terms_in(row); });
        }
    } else if (!head.is_empty()) {
        const Cell blank = cell_or_blank(head, head.rows(), 0);
        book.add(blank, blank, [&] { return read_terms(head); });
    }
    while (title < range.rows()) {
        const int end = next_title(range, title + 1);
        const Cell name = cell_or_blank(range, title, 1);
        const Cell quantity = cell_or_blank(range, title, 2).labelled("quantity");
        book.add(name, quantity, [&] { return read_terms(range.part(title + 1, end, range.argument())); });
        title = end;
    }
    if (book.positions.empty()) {
        refuse("terms has no trade; give one trade's terms, a table with a row for each trade, or MAV.BOOK");
    }
    return book.positions;
}

Table write_book(const Range &book, const Range &terms, const Range &name, const Range &quantity) {
    const auto value_of = [](const Range &range) {
        return range.is_single() ? range.single().value() : xl::Error::value;
    };
    require_room_on_a_sheet(book.rows() + 1 + terms.rows(), std::max(book.columns(), terms.columns()),
                            "give fewer trades");
    Table table;
    append_cells(table, book);
    table.push_back({std::string(trade_title), value_of(name), value_of(quantity)});
    append_cells(table, terms);
    return stack(std::move(table), {});
}

Failure of_trade(const std::string &name, Failure failure) {
    failure.message = "trade " + name + ": " + failure.message;
    return failure;
}

} // namespace addin
