#include "excel.hpp"

#include <windows.h>

namespace addin {

bool call_excel(xl::Callback function, xl::Oper *result, std::vector<xl::Oper *> arguments) {
    using Entry = int (*)(int, int, xl::Oper **, xl::Oper *);
    const auto entry = reinterpret_cast<Entry>(
        reinterpret_cast<void (*)()>(GetProcAddress(GetModuleHandleW(nullptr), "MdCallBack12")));
    xl::Oper *none = nullptr;
    return entry && entry(static_cast<int>(function), static_cast<int>(arguments.size()),
                          arguments.empty() ? &none : arguments.data(), result) == 0;
}

bool escape_was_pressed() {
    // With no argument the break stays set, so the other cells stop too. Only this form is thread-safe.
    xl::Oper pressed;
    return call_excel(xl::Callback::abort, &pressed) && pressed.type() == xl::Type::boolean && pressed.integer;
}

Failure stopped_by_escape() { return {xl::Error::na, "Esc stopped the calculation; press Ctrl+Alt+F9 to do it again"}; }

void stop_for_escape() {
    if (escape_was_pressed()) {
        throw stopped_by_escape();
    }
}

} // namespace addin
