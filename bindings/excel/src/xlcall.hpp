// The part of Excel's C API that the add-in uses, as 64-bit Windows lays it out.
#pragma once

#include <cstddef>
#include <cstdint>

namespace xl {

enum class Type : uint32_t {
    number = 0x1,
    text = 0x2,
    boolean = 0x4,
    error = 0x10,
    array = 0x40,
    missing = 0x80,
    nil = 0x100,
    integer = 0x800,
};

constexpr uint32_t excel_frees = 0x1000;
constexpr uint32_t addin_frees = 0x4000;

// Excel has other codes too, and they pass through.
enum class Error : int32_t { null = 0, div0 = 7, value = 15, ref = 23, name = 29, num = 36, na = 42 };

enum class Callback : int {
    set_name = 88,
    register_function = 149,
    unregister_function = 201,
    free = 0x4000,
    abort = 0x4006,
    get_name = 0x4009,
};

// XLOPER12.
struct Oper {
    struct Array {
        Oper *cells; // Row by row.
        int32_t rows;
        int32_t columns;
    };
    union {
        unsigned char bytes[24];
        double number;
        wchar_t *text; // The length, then that many units, with no terminator.
        int32_t integer;
        Error error;
        Array array;
    };
    uint32_t tag;

    explicit constexpr Oper(Type type = Type::missing) : bytes{}, tag(static_cast<uint32_t>(type)) {}
    explicit constexpr Oper(Error code) : error(code), tag(static_cast<uint32_t>(Type::error)) {}
    Type type() const { return static_cast<Type>(tag & ~(excel_frees | addin_frees)); }
};

static_assert(sizeof(void *) == 8 && sizeof(wchar_t) == 2, "the add-in is for 64-bit Windows");
static_assert(sizeof(Oper) == 32 && offsetof(Oper, tag) == 24);
static_assert(offsetof(Oper::Array, rows) == 8 && offsetof(Oper::Array, columns) == 12);

} // namespace xl
