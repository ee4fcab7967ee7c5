#include "check.hpp"

#include <iostream>
#include <utility>
#include <vector>

namespace {

bool failing = false;

std::vector<std::pair<const char *, void (*)()>> &tests() {
    static std::vector<std::pair<const char *, void (*)()>> all;
    return all;
}

} // namespace

bool check::add(const char *name, void (*test)()) {
    tests().emplace_back(name, test);
    return true;
}

void check::expect(bool holds, const std::string &what, const char *file, int line) {
    if (!holds) {
        failing = true;
        std::cout << file << ':' << line << ": " << what << '\n';
    }
}

int main() {
    int passed = 0, failed = 0;
    for (const auto &[name, test] : tests()) {
        failing = false;
        try {
            test();
        } catch (const std::exception &error) {
            check::expect(false, error.what(), name, 0);
        }
        if (failing)
            std::cout << "FAILED " << name << '\n';
        ++(failing ? failed : passed);
    }
    std::cout << passed << " passed, " << failed << " failed\n";
    return failed > 0 || passed == 0;
}
