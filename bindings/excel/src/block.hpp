// A model, terms or an engine as names beside values. Blocks hold values and never handles, so none can go stale.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "forms.hpp"
#include "range.hpp"

namespace addin {

class Block {
public:
    // Reads two columns or two rows. An empty range takes the first form.
    Block(const Range &range, const std::vector<const Form *> &forms);
    Block(const Form &form, std::map<std::string, Cell> values) : form_(&form), values_(std::move(values)) {}

    bool is(const Form &form) const { return form_ == &form; }
    // A blank cell if the block does not have the name.
    Cell operator[](const char *name) const;

private:
    const Form *form_;
    std::map<std::string, Cell> values_;
};

// The block for these arguments. Its values are checked where it is used, so that one .WHY explains a whole formula.
Table write_block(const Form &form, const std::vector<Range> &arguments);

} // namespace addin
