#include "names.hpp"

#include <algorithm>

#include "text.hpp"

namespace addin {

void Names::add(const Cell &name) {
    if (!name.is_heading()) {
        name.refuse("it must be a name that starts with a word, such as gas");
    }
    if (has(name)) {
        name.refuse("that name is used already");
    }
    names_.push_back(name.text());
}

bool Names::has(const std::string &name) const {
    return std::any_of(names_.begin(), names_.end(),
                       [key = key_of(name)](const std::string &known) { return key_of(known) == key; });
}

uint32_t Names::index_of(const Cell &name) const {
    if (size() == 1 && !name.is_blank() && !has(name)) {
        name.refuse("the model has only " + names_[0] + ", so it must be that or blank");
    }
    return size() == 1 ? 0 : static_cast<uint32_t>(name.choice(list()));
}

std::vector<const char *> Names::list() const {
    std::vector<const char *> list;
    for (const std::string &name : names_) {
        list.push_back(name.c_str());
    }
    return list;
}

} // namespace addin
