// The paths of a netted book, and its exposure. Include <mavopt.hpp>.

#ifndef MAVOPT_SIMULATION_HPP
#define MAVOPT_SIMULATION_HPP

#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include <mavopt/detail.hpp>

namespace mavopt {

/// Equally likely paths under the pricing measure, which all contracts share. Copies are cheap.
///
/// `time` is an index into times(), and contracts are numbered from 0, in the order given. Each figure is that after
/// the holder's choice at that time.
class Simulation {
public:
    const std::vector<double> &times() const noexcept { return times_; }
    std::size_t paths() const noexcept { return paths_; }

    /// On each path, the asset's spot.
    std::vector<double> spots(detail::Integer asset, detail::Integer time) const {
        return read(MAVOPT_PATH_SPOT, asset.size("asset"), time);
    }
    /// On each path, the value of all that is paid later, unpaid bills included, in that time's money.
    std::vector<double> values(detail::Integer contract, detail::Integer time) const {
        return read(MAVOPT_PATH_VALUE, contract.size("contract"), time);
    }
    /// On each path, all payments so far, discounted to today.
    std::vector<double> cash(detail::Integer contract, detail::Integer time) const {
        return read(MAVOPT_PATH_CASH, contract.size("contract"), time);
    }
    /// On each path, all volume delivered from today on.
    std::vector<double> volumes(detail::Integer contract, detail::Integer time) const {
        return read(MAVOPT_PATH_VOLUME, contract.size("contract"), time);
    }

    /// At each time, the mean exposure. Exposure is the positive part of the sum of all contracts' values.
    std::vector<double> expected_exposure() const {
        return detail::collect(times_.size(), mavopt_simulation_expected_exposure, handle_.get());
    }
    /// At each time, this quantile of the exposure, such as 0.95.
    std::vector<double> potential_exposure(double quantile) const {
        std::vector<double> profile;
        for (std::size_t time = 0; time < times_.size(); ++time)
            profile.push_back(
                detail::call<double>(mavopt_simulation_potential_exposure, handle_.get(), time, quantile));
        return profile;
    }

private:
    friend class Pricer;
    Simulation(detail::Owned<mavopt_simulation> handle, std::vector<double> times, std::size_t paths)
        : handle_(std::move(handle)), times_(std::move(times)), paths_(paths) {}

    std::vector<double> read(std::int32_t quantity, std::size_t item, detail::Integer time) const {
        std::vector<double> row(paths_);
        detail::check(mavopt_simulation_read(handle_.get(), quantity, item, time.size("time"), paths_, row.data()));
        return row;
    }

    std::shared_ptr<const mavopt_simulation> handle_;
    std::vector<double> times_;
    std::size_t paths_;
};

} // namespace mavopt

#endif // MAVOPT_SIMULATION_HPP
