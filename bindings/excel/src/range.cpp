#include "range.hpp"

#include <algorithm>
#include <cmath>

#include "text.hpp"

namespace addin {
namespace {

std::wstring_view text_of(const xl::Oper &oper) { return {oper.text + 1, oper.text[0]}; }

bool is_blank(const xl::Oper &oper) {
    const xl::Type type = oper.type();
    return type == xl::Type::nil || type == xl::Type::missing ||
           (type == xl::Type::text && tidy(text_of(oper)).empty());
}

const char *name_of(xl::Error code) {
    switch (code) {
    case xl::Error::null:
        return "#NULL!";
    case xl::Error::div0:
        return "#DIV/0!";
    case xl::Error::value:
        return "#VALUE!";
    case xl::Error::ref:
        return "#REF!";
    case xl::Error::name:
        return "#NAME?";
    case xl::Error::num:
        return "#NUM!";
    case xl::Error::na:
        return "#N/A";
    }
    return "an error";
}

Reading<double> as_number(const Value &value) {
    if (const auto *text = std::get_if<std::string>(&value)) {
        return read_number(*text);
    }
    const auto *number = std::get_if<double>(&value);
    return number ? Reading<double>{*number} : Reading<double>{};
}

Reading<Date> as_date(const Value &value) {
    if (const auto *text = std::get_if<std::string>(&value)) {
        return read_date(*text);
    }
    const auto *number = std::get_if<double>(&value);
    return {number ? number_to_date(*number) : std::nullopt};
}

} // namespace

std::string alternatives(const std::vector<const char *> &names) {
    std::string list;
    for (size_t i = 0; i < names.size(); ++i) {
        list.append(i == 0 ? "" : i + 1 == names.size() ? " or " : ", ").append(names[i]);
    }
    return list;
}

Cell Cell::labelled(std::string label) const {
    Cell cell = *this;
    cell.label_ = std::move(label);
    return cell;
}

std::string Cell::text() const { return oper_->type() == xl::Type::text ? tidy(text_of(*oper_)) : ""; }
std::string Cell::key() const { return key_of(text()); }
bool Cell::is_blank() const { return addin::is_blank(*oper_); }
bool Cell::is_heading() const { return addin::is_heading(text()); }
bool Cell::is_date() const { return as_date(value()).value.has_value(); }

Value Cell::value() const {
    switch (oper_->type()) {
    case xl::Type::number:
        return oper_->number;
    case xl::Type::integer:
        return static_cast<double>(oper_->integer);
    case xl::Type::boolean:
        return oper_->integer != 0;
    case xl::Type::error:
        return oper_->error;
    case xl::Type::text:
    case xl::Type::missing:
    case xl::Type::nil:
        return text();
    default:
        return xl::Error::value;
    }
}

double Cell::number() const {
    const auto reading = as_number(value());
    if (!reading.value) {
        refuse(reading.is_ambiguous ? "its separator could mark thousands or decimals, so enter it as a number"
                                    : "it must be a number");
    }
    return *reading.value;
}

uint64_t Cell::whole_number(uint64_t most) const {
    // A formula such as 0.14 * 100 misses its whole number by a rounding error.
    const double exact = number(), whole = std::round(exact);
    if (!(std::abs(exact - whole) <= 1e-9 && whole >= 0)) {
        refuse("it must be a whole number, and not negative");
    }
    if (whole > static_cast<double>(most)) {
        refuse("that is too large");
    }
    return static_cast<uint64_t>(whole);
}

Date Cell::date() const {
    const auto reading = as_date(value());
    if (!reading.value) {
        refuse(reading.is_ambiguous ? "the day or the month could be first, so enter it as a date or as yyyy-mm-dd"
                                    : "it must be a date from 1950 to 2199, or text such as 2027-03-15");
    }
    return *reading.value;
}

size_t Cell::choice(const std::vector<const char *> &names) const {
    const auto found =
        std::find_if(names.begin(), names.end(), [&](const char *name) { return key_of(name) == key(); });
    if (found == names.end()) {
        refuse("it must be " + alternatives(names));
    }
    return static_cast<size_t>(found - names.begin());
}

std::string Cell::place() const {
    std::string place = argument_;
    if (row_ > 0) {
        place = "row " + std::to_string(row_) + ", column " + std::to_string(column_) + " of " + place;
    }
    return label_.empty() ? place : label_ + " (" + (row_ > 0 ? "" : "in ") + place + ")";
}

std::string Cell::content() const {
    const Value held = value();
    if (const auto *number = std::get_if<double>(&held)) {
        return to_text(*number);
    }
    if (const auto *truth = std::get_if<bool>(&held)) {
        return *truth ? "TRUE" : "FALSE";
    }
    if (const auto *code = std::get_if<xl::Error>(&held)) {
        return name_of(*code);
    }
    if (is_blank()) {
        return "blank";
    }
    constexpr size_t shown = 60;
    return '"' + tidy(text_of(*oper_).substr(0, shown)) + (text_of(*oper_).size() > shown ? "...\"" : "\"");
}

void Cell::refuse(const std::string &advice) const {
    throw Failure{oper_->type() == xl::Type::error ? oper_->error : xl::Error::value,
                  place() + " is " + content() + "; " + advice};
}

Range::Range(const xl::Oper &oper, const char *argument)
    : Range(oper.type() == xl::Type::array ? oper.array : xl::Oper::Array{const_cast<xl::Oper *>(&oper), 1, 1},
            argument) {}

Range::Range(xl::Oper::Array all, const char *argument)
    : argument_(argument), all_(all), height_(all_.rows), width_(all_.columns) {
    trim();
}

const xl::Oper &Range::oper_at(int row, int column) const {
    return all_.cells[static_cast<size_t>(row) * static_cast<size_t>(all_.columns) + static_cast<size_t>(column)];
}

void Range::trim() {
    int top = top_ + height_, left = left_ + width_, bottom = 0, right = 0;
    for (int row = top_; row < top_ + height_; ++row) {
        for (int column = left_; column < left_ + width_; ++column) {
            if (!is_blank(oper_at(row, column))) {
                top = std::min(top, row);
                left = std::min(left, column);
                bottom = row + 1;
                right = std::max(right, column + 1);
            }
        }
    }
    top_ = top;
    left_ = left;
    height_ = std::max(0, bottom - top);
    width_ = std::max(0, right - left);
}

Cell Range::at(int row, int column) const {
    const int down = top_ + (transposed_ ? column : row), across = left_ + (transposed_ ? row : column);
    if (is_single()) {
        return {oper_at(0, 0), argument_};
    }
    return {oper_at(down, across), argument_, down + 1, across + 1};
}

Cell Range::single() const {
    // A whole column with one value in it is more likely a slip than a way to give that value.
    if (!is_single()) {
        addin::refuse(std::string(argument_) + " is a range; it must be one value");
    }
    return at(0, 0);
}

std::vector<Cell> Range::filled_cells() const {
    std::vector<Cell> cells;
    for (int row = 0; row < rows(); ++row) {
        for (int column = 0; column < columns(); ++column) {
            if (const Cell cell = at(row, column); !cell.is_blank()) {
                cells.push_back(cell);
            }
        }
    }
    return cells;
}

std::vector<size_t> Range::choices(const std::vector<const char *> &names) const {
    if (is_empty()) {
        addin::refuse(std::string(argument_) + " is blank; it must name one or more of " + alternatives(names));
    }
    std::vector<size_t> indices;
    for (const Cell &cell : filled_cells()) {
        indices.push_back(cell.choice(names));
    }
    return indices;
}

Range Range::transposed() const {
    Range range = *this;
    range.transposed_ = !transposed_;
    return range;
}

Range Range::slice(int first, int end) const {
    Range range = *this;
    (transposed_ ? range.left_ : range.top_) += first;
    (transposed_ ? range.width_ : range.height_) = end - first;
    range.trim();
    return range;
}

Range Range::without_notes() const {
    const Range turned = transposed();
    int end = turned.rows();
    while (end > 1 && turned.is_heading_row(end - 1)) {
        --end;
    }
    return turned.slice(0, end).transposed();
}

bool Range::is_heading_row(int row) const {
    for (int column = 0; column < columns(); ++column) {
        const Cell cell = at(row, column);
        if (!cell.is_blank() && !cell.is_heading()) {
            return false;
        }
    }
    return true;
}

bool Range::is_blank_row(int row) const { return slice(row, row + 1).is_empty(); }

int Range::heading_rows() const {
    int count = 0;
    while (count < rows() && is_heading_row(count)) {
        ++count;
    }
    return count;
}

Range Range::part(int first, int end, const char *argument) const {
    const size_t skipped = static_cast<size_t>(top_ + first) * static_cast<size_t>(all_.columns);
    return {xl::Oper::Array{all_.cells + skipped, end - first, all_.columns}, argument};
}

Table Range::values() const {
    Table table(is_empty() ? 0 : static_cast<size_t>(top_ + height_));
    for (size_t row = 0; row < table.size(); ++row) {
        for (int column = 0; column < left_ + width_; ++column) {
            table[row].push_back(Cell(oper_at(static_cast<int>(row), column), argument_).value());
        }
    }
    return table;
}

void Range::pass_on_errors() const {
    for (int row = 0; row < height_; ++row) {
        for (int column = 0; column < width_; ++column) {
            if (oper_at(top_ + row, left_ + column).type() != xl::Type::error) {
                continue;
            }
            // A block that another function made is on no sheet, so only its label can identify the cell.
            const bool has_label = width_ == 2 && at(row, 0).is_heading();
            const Cell cell = at(row, column).labelled(has_label ? std::get<std::string>(at(row, 0).value()) : "");
            cell.refuse("an error in an input passes through");
        }
    }
}

void Range::refuse_shape(const std::string &advice) const {
    addin::refuse(std::string(argument_) + " has " + std::to_string(height_) + " by " + std::to_string(width_) +
                  " cells of data; " + advice);
}

} // namespace addin
