// The harness of the C++ tests. A TEST registers itself, and check.cpp runs them all.
#pragma once

#include <cmath>
#include <sstream>
#include <string>

namespace check {

bool add(const char *name, void (*test)());
void expect(bool holds, const std::string &what, const char *file, int line);

inline void near(double actual, double expected, double tolerance, const char *what, const char *file, int line) {
    std::ostringstream text;
    text.precision(17);
    text << what << " is " << actual << ", not " << expected << " within " << tolerance;
    expect(std::fabs(actual - expected) <= tolerance, text.str(), file, line);
}

template <class Action> void throws(Action action, const std::string &words, const char *file, int line) {
    try {
        action();
    } catch (const std::exception &error) {
        const std::string message = error.what();
        return expect(message.find(words) != std::string::npos, "no '" + words + "' in: " + message, file, line);
    }
    expect(false, "nothing was thrown; expected: " + words, file, line);
}

} // namespace check

#define TEST(name)                                                                                                     \
    static void name();                                                                                                \
    static const bool name##_added = check::add(#name, name);                                                          \
    static void name()

#define CHECK(...) check::expect(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
#define CHECK_NEAR(actual, expected, tolerance) check::near(actual, expected, tolerance, #actual, __FILE__, __LINE__)
#define CHECK_SHARE(actual, expected, share) CHECK_NEAR(actual, expected, std::fabs(expected) * (share))
#define CHECK_THROWS(words, ...) check::throws([&] { __VA_ARGS__; }, words, __FILE__, __LINE__)
