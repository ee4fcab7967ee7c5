// mavopt for C++17. Each function forwards to its namesake in mavopt.h, which defines it in full.
//
// Every failure is a mavopt::Error. A copy of a model, contract or pricer is independent of its original. Averages and
// calibrations move but do not copy. An object that has been moved from throws when used. Any number of threads may
// call const members at once.

#ifndef MAVOPT_HPP
#define MAVOPT_HPP

#if __cplusplus < 201703L && !(defined(_MSVC_LANG) && _MSVC_LANG >= 201703L)
#error "mavopt.hpp needs C++17. Older programs can use mavopt.h."
#endif

#include <mavopt/calibration.hpp>
#include <mavopt/pricer.hpp>

namespace mavopt {

/// The release of the library that is loaded.
inline const char *version() noexcept { return mavopt_version(); }
/// The same in the form of MAVOPT_VERSION_NUMBER, which is the release of the header.
inline std::uint32_t version_number() noexcept { return mavopt_version_number(); }

} // namespace mavopt

#endif // MAVOPT_HPP
