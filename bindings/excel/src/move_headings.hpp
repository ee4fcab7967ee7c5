// The headings that a table of moves may have under one model, and the inputs that each moves.
#pragma once

#include <optional>
#include <set>

#include "market.hpp"

namespace addin {

struct MoveHeading {
    std::set<Input> inputs;
    bool is_relative;
};

class MoveHeadings {
public:
    // The market must outlive this.
    MoveHeadings(const Block &model, const Market &market);

    std::optional<MoveHeading> find(const Cell &heading) const;
    // Refuses a heading that names nothing in the market.
    MoveHeading read(const Cell &heading) const;

private:
    struct Pillar {
        uint32_t asset;
        Date date;
    };

    void offer(const std::string &label, const Input &input);
    void offer_parameters(const Block &model);
    void offer_factors();
    void offer_prices();
    std::optional<Pillar> pillar_named(const Cell &heading, const std::string &label) const;
    std::optional<MoveHeading> find_label(const Cell &heading, const std::string &label) const;

    const Market &market_;
    // By the key of each label. Pillars are not among them, because a date can be written in many ways.
    std::map<std::string, MoveHeading> offered_;
    // What a message suggests.
    std::vector<std::string> examples_;
};

} // namespace addin
