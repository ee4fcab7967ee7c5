#include "excel.hpp"

#include <cwchar>
#include <iterator>
#include <windows.h>

namespace addin {
namespace {

bool class_starts_with(HWND window, const wchar_t *prefix) {
    wchar_t name[32] = {};
    GetClassNameW(window, name, static_cast<int>(std::size(name)));
    return _wcsnicmp(name, prefix, std::wcslen(prefix)) == 0;
}

BOOL CALLBACK count_edit_box(HWND child, LPARAM count) {
    *reinterpret_cast<int *>(count) += class_starts_with(child, L"EDTBX");
    return TRUE;
}

// Find and Replace has the wizard's class, and cells that it changes must be priced. Titles are translated, so
// the wizard is told by its five argument boxes.
BOOL CALLBACK look_for_wizard(HWND window, LPARAM found) {
    DWORD process = 0;
    GetWindowThreadProcessId(window, &process);
    int boxes = 0;
    if (process == GetCurrentProcessId() && class_starts_with(window, L"bosa_sdm_XL") && IsWindowVisible(window)) {
        EnumChildWindows(window, count_edit_box, reinterpret_cast<LPARAM>(&boxes));
    }
    *reinterpret_cast<bool *>(found) = boxes == 5;
    return boxes != 5;
}

} // namespace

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

bool function_wizard_is_open() {
    bool found = false;
    EnumWindows(look_for_wizard, reinterpret_cast<LPARAM>(&found));
    return found;
}

} // namespace addin
