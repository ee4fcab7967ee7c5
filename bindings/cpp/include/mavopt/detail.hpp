// Calls into C, and the ownership of handles. Include <mavopt.hpp>.

#ifndef MAVOPT_DETAIL_HPP
#define MAVOPT_DETAIL_HPP

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <type_traits>
#include <vector>

#include <mavopt/error.hpp>

namespace mavopt {

// Nothing in this namespace is part of the interface.
namespace detail {

inline Error last_error(mavopt_status status) { return {static_cast<Status>(status), mavopt_last_error()}; }

inline void check(mavopt_status status) {
    if (status != MAVOPT_OK)
        throw last_error(status);
}

/// Calls a function that writes through its last argument.
template <class Output, class Function, class... Arguments> Output call(Function function, Arguments... arguments) {
    Output output{};
    check(function(arguments..., &output));
    return output;
}

/// Reads `count` elements with a function that takes the arguments, then an index, and writes a double.
template <class Function, class... Arguments>
std::vector<double> collect(std::size_t count, Function function, Arguments... arguments) {
    std::vector<double> values(count);
    for (std::size_t index = 0; index < count; ++index)
        values[index] = call<double>(function, arguments..., index);
    return values;
}

/// The one count that C takes for two arrays.
inline std::size_t common_size(const std::vector<double> &first, const char *first_name,
                               const std::vector<double> &second, const char *second_name) {
    if (first.size() != second.size())
        throw Error(Status::invalid_argument, "there are " + std::to_string(first.size()) + " " + first_name + " and " +
                                                  std::to_string(second.size()) + " " + second_name +
                                                  "; there must be as many of each");
    return first.size();
}

struct Free {
    void operator()(mavopt_model *model) const noexcept { mavopt_model_free(model); }
    void operator()(mavopt_contract *contract) const noexcept { mavopt_contract_free(contract); }
    void operator()(mavopt_pricer *pricer) const noexcept { mavopt_pricer_free(pricer); }
    void operator()(mavopt_result *result) const noexcept { mavopt_result_free(result); }
    void operator()(mavopt_average *average) const noexcept { mavopt_average_free(average); }
    void operator()(mavopt_calibration *calibration) const noexcept { mavopt_calibration_free(calibration); }
    void operator()(mavopt_fit *fit) const noexcept { mavopt_fit_free(fit); }
    void operator()(mavopt_simulation *simulation) const noexcept { mavopt_simulation_free(simulation); }
};

template <class Handle> using Owned = std::unique_ptr<Handle, Free>;

inline mavopt_model *clone(const mavopt_model *model) { return call<mavopt_model *>(mavopt_model_clone, model); }
inline mavopt_contract *clone(const mavopt_contract *contract) {
    return call<mavopt_contract *>(mavopt_contract_clone, contract);
}
inline mavopt_pricer *clone(const mavopt_pricer *pricer) { return call<mavopt_pricer *>(mavopt_pricer_clone, pricer); }

/// An owner whose copy owns a clone. One that was moved from still copies, because a container may copy as it grows.
template <class Handle> class Copyable {
public:
    explicit Copyable(Handle *handle) noexcept : handle_(handle) {}
    Copyable(const Copyable &other) : handle_(other.handle_ ? clone(other.get()) : nullptr) {}
    Copyable(Copyable &&) noexcept = default;
    Copyable &operator=(const Copyable &other) { return *this = Copyable(other); }
    Copyable &operator=(Copyable &&) noexcept = default;

    Handle *get() const noexcept { return handle_.get(); }

private:
    Owned<Handle> handle_;
};

/// An argument of any integer type. C would wrap a negative or oversized one, and truncate a double.
class Integer {
public:
    template <class T, std::enable_if_t<std::is_integral_v<T> && sizeof(T) <= sizeof(std::uint64_t), int> = 0>
    Integer(T value) : bits_(static_cast<std::uint64_t>(value)), negative_(value < T{1} && value != T{0}) {}

    std::uint32_t u32(const char *name) const { return static_cast<std::uint32_t>(at_most(UINT32_MAX, name)); }
    std::uint64_t u64(const char *name) const { return at_most(UINT64_MAX, name); }
    std::size_t size(const char *name) const { return static_cast<std::size_t>(at_most(SIZE_MAX, name)); }

private:
    std::uint64_t at_most(std::uint64_t most, const std::string &name) const {
        if (negative_)
            throw Error(Status::invalid_argument,
                        name + " is -" + std::to_string(~bits_ + 1) + "; it must not be negative");
        if (bits_ > most)
            throw Error(Status::limit, name + " is " + std::to_string(bits_) + "; it must fit in 32 bits");
        return bits_;
    }

    std::uint64_t bits_;
    bool negative_;
};

} // namespace detail

} // namespace mavopt

#endif // MAVOPT_DETAIL_HPP
