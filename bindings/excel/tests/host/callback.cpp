// Excel's callback. The function numbers are spelt out, so that they check the add-in's own.

#include <algorithm>
#include <cwctype>

#include "host.hpp"

namespace {

using Arguments = std::vector<xl::Oper *>;

std::wstring text_at(const Arguments &arguments, size_t index) {
    require(index < arguments.size() && arguments[index]->tag == 0x2, "this argument of a callback is text");
    require(arguments[index]->text[0] <= 255, "a registered string has at most 255 characters");
    return {arguments[index]->text + 1, arguments[index]->text[0]};
}

double number_at(const Arguments &arguments, size_t index) {
    require(index < arguments.size() && arguments[index]->tag == 0x1, "this argument of a callback is a number");
    return arguments[index]->number;
}

xl::Oper boolean(bool truth) {
    xl::Oper value(xl::Type::boolean);
    value.integer = truth;
    return value;
}

std::vector<std::wstring> split(const std::wstring &list) {
    std::vector<std::wstring> names;
    for (size_t start = 0; !list.empty() && start <= list.size(); start += names.back().size() + 1) {
        names.push_back(list.substr(start, list.find(L',', start) - start));
        require(!names.back().empty(), "each argument has a name");
    }
    return names;
}

// A cell address is letters and then digits, so a dot rules one out.
bool is_function_name(const std::wstring &name) {
    return name.find(L'.') != std::wstring::npos && std::iswupper(name[0]) &&
           std::all_of(name.begin(), name.end(), [](wchar_t c) { return std::iswupper(c) || c == L'.'; });
}

xl::Oper register_function(const Arguments &arguments) {
    const std::wstring symbol = text_at(arguments, 1), name = text_at(arguments, 3);
    const std::vector<std::wstring> parameters = split(text_at(arguments, 4));
    const FARPROC procedure = GetProcAddress(excel.addin, std::string(symbol.begin(), symbol.end()).c_str());
    require(text_at(arguments, 0) == excel.path, "a registration names the add-in's own file");
    require(procedure, "a registered symbol is exported");
    require(text_at(arguments, 2) == std::wstring(1 + parameters.size(), L'Q') + L'$',
            "the type text has a Q for the result and each named argument, and is thread-safe");
    require(is_function_name(name), "a function's name is legal, and no cell address");
    require(number_at(arguments, 5) == 1, "the macro type is that of a worksheet function");
    require(!text_at(arguments, 6).empty(), "a function has a category");
    require(text_at(arguments, 7).empty() && text_at(arguments, 8).empty(), "there is no shortcut or help file");
    require(arguments.size() == 11 + parameters.size() && text_at(arguments, arguments.size() - 1).empty(),
            "an empty string follows the last argument's help");
    for (size_t help = 9; help + 1 < arguments.size(); ++help) {
        require(!text_at(arguments, help).empty(), "a function and each of its arguments have help");
    }
    for (const auto &[other, registration] : excel.functions) {
        require((other == name) == (registration.procedure == procedure), "names and symbols pair off");
    }
    static double last_id = 0;
    Registration &entry = excel.functions.insert({name, {++last_id, 0, procedure, parameters}}).first->second;
    ++entry.uses;
    xl::Oper id(xl::Type::number);
    id.number = excel.names[name] = entry.id;
    return id;
}

xl::Oper unregister_function(const Arguments &arguments) {
    const auto found = std::find_if(excel.functions.begin(), excel.functions.end(),
                                    [&](const auto &entry) { return entry.second.id == number_at(arguments, 0); });
    require(found != excel.functions.end(), "only a registered function is unregistered");
    if (--found->second.uses == 0) {
        excel.functions.erase(found);
    }
    return boolean(true);
}

xl::Oper lend_path() {
    const std::wstring counted = static_cast<wchar_t>(excel.path.size()) + excel.path;
    xl::Oper path(xl::Type::text);
    path.text = excel.lent_text.emplace_back(new wchar_t[counted.size()]);
    counted.copy(path.text, counted.size());
    return path;
}

void take_back(const Arguments &arguments) {
    for (xl::Oper *value : arguments) {
        const auto lent = std::find(excel.lent_text.begin(), excel.lent_text.end(), value->text);
        require(lent != excel.lent_text.end(), "xlFree gets only Excel's memory, and only once");
        delete[] value->text;
        value->text = nullptr;
        excel.lent_text.erase(lent);
    }
}

xl::Oper poll_escape(const Arguments &arguments) {
    require(arguments.empty() || arguments[0]->integer, "a thread-safe function does not clear the break");
    return boolean(++excel.polls >= excel.escape_at && excel.escape_at > 0);
}

} // namespace

extern "C" __declspec(dllexport) int MdCallBack12(int function, int count, xl::Oper **list, xl::Oper *result) {
    require(context != Context::none, "a callback comes on a thread that Excel has passed to the add-in");
    require(context == Context::command || function == 0x4006, "a thread-safe function makes only safe callbacks");
    require(count >= 0 && count <= 255, "a callback has at most 255 arguments");
    const Arguments arguments(list, list + count);
    xl::Oper answer;
    if (function == 88) {
        require(count == 1, "xlfSetName is used only to delete a name");
        answer = boolean(excel.names.erase(text_at(arguments, 0)) > 0);
    } else if (function == 149) {
        answer = register_function(arguments);
    } else if (function == 201) {
        answer = unregister_function(arguments);
    } else if (function == 0x4000) {
        take_back(arguments);
    } else if (function == 0x4006) {
        answer = poll_escape(arguments);
    } else {
        require(function == 0x4009, "the callback is one that the host knows");
        answer = lend_path();
    }
    if (result) {
        *result = answer;
    }
    return 0;
}
