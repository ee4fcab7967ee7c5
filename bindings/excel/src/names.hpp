// The names that a sheet gives its assets or factors, which the library knows by number.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "range.hpp"

namespace addin {

class Names {
public:
    // Refuses a name that is no word, or that is taken.
    void add(const Cell &name);
    // For what the sheet gave no name.
    void add_unnamed(std::string name) { names_.push_back(std::move(name)); }

    uint32_t size() const { return static_cast<uint32_t>(names_.size()); }
    const std::string &operator[](size_t index) const { return names_[index]; }
    bool has(const std::string &name) const;
    bool has(const Cell &name) const { return has(name.text()); }
    // A blank means the only one, and is refused if there are several.
    uint32_t index_of(const Cell &name) const;
    std::vector<const char *> list() const;

private:
    std::vector<std::string> names_;
};

} // namespace addin
