// The exports: registration, and the way from Excel into a worksheet function and back.

#include <cstdarg>

#include "excel.hpp"
#include "functions.hpp"
#include "mavopt.h"

#define EXPORT extern "C" __declspec(dllexport)

namespace addin {
namespace {

// Excel asks for one symbol for each function. Symbol n runs function n, and no workbook stores its name.
// clang-format off
#define FOR_EACH_SYMBOL(X) \
    X(0) X(1) X(2) X(3) X(4) X(5) X(6) X(7) X(8) X(9) X(10) X(11) X(12) \
    X(13) X(14) X(15) X(16) X(17) X(18) X(19) X(20) X(21) X(22) X(23) \
    X(24) X(25) X(26) X(27) X(28) X(29) X(30) X(31) X(32) X(33) X(34) \
    X(35) X(36) X(37) X(38) X(39) X(40) X(41) X(42) X(43) X(44) X(45) \
    X(46) X(47)
// clang-format on

#define NAME_SYMBOL(n) "worksheet_function_" #n,
const std::vector<const char *> symbols{FOR_EACH_SYMBOL(NAME_SYMBOL)};

struct Registration {
    double id;
    const Function *function;
};

// Only Excel's main thread touches these.
std::vector<Registration> registrations;
bool is_being_removed = false;

// No exception may reach Excel. What `work` returns comes back to xlAutoFree12.
template <typename Work> xl::Oper *answer(Work work) noexcept {
    static xl::Oper out_of_memory(xl::Error::num);
    try {
        OwnedOper result;
        try {
            result = to_oper(work());
        } catch (const Failure &failure) {
            result = to_oper({{failure.code}});
        }
        result->tag |= xl::addin_frees;
        return result.release();
    } catch (...) {
        return &out_of_memory;
    }
}

xl::Oper *run(size_t index, const xl::Oper *first, std::va_list others) noexcept {
    return answer([&] {
        const Function &function = functions()[index];
        Arguments arguments;
        for (const Parameter &parameter : function.parameters) {
            arguments.emplace_back(arguments.empty() ? *first : *va_arg(others, const xl::Oper *), parameter.name);
        }
        return function.run(arguments);
    });
}

bool call_with(xl::Callback callback, xl::Oper &result, std::vector<xl::Oper *> arguments,
               const std::vector<Value> &further) {
    std::vector<OwnedOper> owned;
    for (const Value &value : further) {
        arguments.push_back(owned.emplace_back(to_oper({{value}})).get());
    }
    return call_excel(callback, &result, arguments);
}

bool register_function(xl::Oper &path, const char *symbol, const Function &function) {
    std::string names;
    for (const Parameter &parameter : function.parameters) {
        names.append(names.empty() ? "" : ",").append(parameter.name);
    }
    // Q is a value of any type, for the result and then each argument. $ is thread-safe.
    const std::string types = std::string(1 + function.parameters.size(), 'Q') + "$";
    const std::string category = "mavopt", no_shortcut, no_help_topic;
    constexpr double worksheet_function = 1;
    std::vector<Value> fields{std::string(symbol), types,         function.name, names, worksheet_function, category,
                              no_shortcut,         no_help_topic, function.help};
    for (const Parameter &parameter : function.parameters) {
        fields.emplace_back(std::string(parameter.help));
    }
    // Without this the wizard clips the last help text.
    fields.emplace_back(std::string());
    xl::Oper id;
    if (!call_with(xl::Callback::register_function, id, {&path}, fields) || id.type() != xl::Type::number) {
        return false;
    }
    registrations.push_back({id.number, &function});
    return true;
}

// Excel counts the registrations of a function, so each is undone, repeats too.
void unregister_functions() {
    for (const auto &[id, function] : registrations) {
        xl::Oper done;
        call_with(xl::Callback::unregister_function, done, {}, {id});
        call_with(xl::Callback::set_name, done, {}, {function->name});
    }
    registrations.clear();
}

} // namespace
} // namespace addin

// On 64-bit Windows, pointers are passed to a variadic function just as they are to any other.
#define DEFINE_SYMBOL(n)                                                                                               \
    EXPORT xl::Oper *worksheet_function_##n(const xl::Oper *first, ...) {                                              \
        std::va_list others;                                                                                           \
        va_start(others, first);                                                                                       \
        xl::Oper *result = addin::run(n, first, others);                                                               \
        va_end(others);                                                                                                \
        return result;                                                                                                 \
    }
FOR_EACH_SYMBOL(DEFINE_SYMBOL)

EXPORT int xlAutoOpen() try {
    using namespace addin;
    is_being_removed = false;
    xl::Oper path;
    if (functions().size() != symbols.size() || !call_excel(xl::Callback::get_name, &path)) {
        return 0;
    }
    bool succeeded = true;
    for (size_t i = 0; i < symbols.size(); ++i) {
        succeeded &= register_function(path, symbols[i], functions()[i]);
    }
    call_excel(xl::Callback::free, nullptr, {&path});
    return succeeded;
} catch (...) {
    return 0;
}

// Excel calls this before xlAutoClose when the user unticks the add-in.
EXPORT int xlAutoRemove() {
    addin::is_being_removed = true;
    return 1;
}

// On exit Excel calls this before it asks about saving. The user can still cancel, so the functions must stay.
EXPORT int xlAutoClose() try {
    if (addin::is_being_removed) {
        addin::unregister_functions();
    }
    return 1;
} catch (...) {
    return 0;
}

EXPORT void xlAutoFree12(xl::Oper *result) { addin::Release()(result); }

// Action 1 asks for the name to show in the list of add-ins.
EXPORT xl::Oper *xlAddInManagerInfo12(const xl::Oper *action) {
    return addin::answer([&]() -> addin::Table {
        if (addin::Cell(*action, "action").number() != 1) {
            return {{xl::Error::value}};
        }
        return {{std::string("mavopt ") + mavopt_version() + ": options on a moving average"}};
    });
}
