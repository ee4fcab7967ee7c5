#include "block.hpp"

#include <algorithm>

#include "text.hpp"

namespace addin {
namespace {

using Forms = std::vector<const Form *>;

struct Entry {
    Cell name, value;
};

const Parameter *find_parameter(const Form &form, const Cell &name) {
    const auto found = std::find_if(form.parameters.begin(), form.parameters.end(),
                                    [key = name.key()](const Parameter &known) { return key_of(known.name) == key; });
    return found == form.parameters.end() ? nullptr : &*found;
}

bool is_name(const Cell &cell, const Forms &forms) {
    return cell.key() == forms[0]->argument ||
           std::any_of(forms.begin(), forms.end(), [&](const Form *form) { return find_parameter(*form, cell); });
}

// A misspelt name must not pass for a header, so a header is known by its second cell.
bool is_header(const Entry &entry, const Forms &forms) {
    const std::string key = entry.value.key();
    return key == "value" || key == "values" ||
           (!is_name(entry.name, forms) && (key == "input" || key == "inputs" || key == "setting"));
}

std::vector<Entry> entries_of(Range range, const Forms &forms) {
    if (range.rows() == 2 && (range.columns() != 2 || is_name(range.at(0, 1), forms))) {
        range = range.transposed();
    } else if (range.columns() > 2) {
        range = range.without_notes();
    }
    if (!range.is_empty() && range.columns() != 2) {
        range.refuse_shape("it must be two columns or two rows: names, then values");
    }
    std::vector<Entry> entries;
    for (int row = 0; row < range.rows(); ++row) {
        const Entry entry{range.at(row, 0), range.at(row, 1)};
        if (!entry.value.is_blank() && !(entries.empty() && is_header(entry, forms))) {
            entries.push_back(entry);
        }
    }
    return entries;
}

std::vector<const char *> kinds_of(const Forms &forms) {
    std::vector<const char *> kinds;
    for (const Form *form : forms) {
        kinds.push_back(form->kind);
    }
    return kinds;
}

// Takes the entry that names the kind, if there is one, out of the list.
const Form *take_form(std::vector<Entry> &entries, const Forms &forms) {
    const auto named = std::find_if(entries.begin(), entries.end(),
                                    [&](const Entry &entry) { return entry.name.key() == forms[0]->argument; });
    if (named != entries.end()) {
        const Form *form = forms[named->value.choice(kinds_of(forms))];
        entries.erase(named);
        return form;
    }
    // Maturity or dates tell terms apart, but a model or an engine is too important to guess.
    if (forms[0] != &forms::dated && !entries.empty()) {
        refuse(std::string(forms[0]->argument) + " does not say which it is; add a row named " + forms[0]->argument +
               ", with " + alternatives(kinds_of(forms)));
    }
    const auto known_to = [&](const Form *form) {
        return std::count_if(entries.begin(), entries.end(),
                             [&](const Entry &entry) { return find_parameter(*form, entry.name); });
    };
    return *std::max_element(forms.begin(), forms.end(), [&](auto a, auto b) { return known_to(a) < known_to(b); });
}

[[noreturn]] void refuse_name(const Cell &name, const Form &form) {
    std::vector<const char *> names;
    for (const Parameter &parameter : form.parameters) {
        names.push_back(parameter.name);
    }
    name.refuse(std::string("a name in the ") + form.kind + " " + form.argument + " must be " + alternatives(names));
}

} // namespace

Block::Block(const Range &range, const Forms &forms) {
    if (range.rows() == 1 && range.columns() == 1) {
        form_ = forms[range.at(0, 0).choice(kinds_of(forms))];
        return;
    }
    std::vector<Entry> entries = entries_of(range, forms);
    form_ = take_form(entries, forms);
    for (const Entry &entry : entries) {
        const Parameter *parameter = find_parameter(*form_, entry.name);
        if (!parameter) {
            refuse_name(entry.name, *form_);
        }
        const auto [first, is_new] = values_.emplace(parameter->name, entry.value.labelled(parameter->name));
        if (!is_new) {
            entry.name.refuse(first->second.place() + " has given it already");
        }
    }
}

Cell Block::operator[](const char *name) const {
    static constexpr xl::Oper missing;
    const auto found = values_.find(name);
    return found != values_.end() ? found->second : Cell(missing, form_->argument).labelled(name);
}

Table write_block(const Form &form, const std::vector<Range> &arguments) {
    Table block{{std::string(form.argument), std::string(form.kind)}};
    for (const Range &argument : arguments) {
        const Value value = argument.is_single() ? argument.single().value() : xl::Error::value;
        block.push_back({std::string(argument.argument()), value});
    }
    return block;
}

} // namespace addin
