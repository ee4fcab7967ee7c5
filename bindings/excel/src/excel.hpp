// What the add-in asks of Excel.
#pragma once

#include <vector>

#include "result.hpp"

namespace addin {

// Calls into Excel, and says whether that succeeded. Only for a thread on which Excel has called the add-in.
bool call_excel(xl::Callback function, xl::Oper *result, std::vector<xl::Oper *> arguments = {});

bool escape_was_pressed();
Failure stopped_by_escape();
// Throws that failure after Esc. It is for the add-in's own long loops.
void stop_for_escape();

} // namespace addin
