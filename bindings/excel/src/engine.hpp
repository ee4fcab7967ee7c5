// From an engine block to the library's pricer.
#pragma once

#include "block.hpp"
#include "library.hpp"

namespace addin {

// An omitted engine is GPR-GHQ at its defaults.
Block read_engine(const Range &range);

// The pricer stays on the calling thread, and stops at Esc. With default_paths of 0 it gives no bounds, unless a
// tolerance needs them.
Handle<mavopt_pricer> make_pricer(const Block &engine, uint64_t default_paths);

// Holds the add-in's own tables to the engine's memory limit, as the library holds its work.
void require_memory(const Block &engine, double bytes, const std::string &advice);

} // namespace addin
