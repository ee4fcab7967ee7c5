// Prices the paper's call for a window of 10, and fails unless it is within 0.1% of separately computed bounds.

#include <cmath>
#include <iostream>

#include <mavopt.hpp>

int main() {
    using namespace mavopt;
    const double price =
        Pricer::gpr_ghq().price(Model::black_scholes(100.0, 0.05, 0.0, 0.3), Contract::uniform(0.2, 50, 10)).price();
    std::cout << price << '\n';
    return std::fabs(price / 4.32925 - 1.0) < 0.001 ? 0 : 1;
}
