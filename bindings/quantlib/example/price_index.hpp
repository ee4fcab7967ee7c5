#pragma once

#include <ql/index.hpp>

/// A published price with a fixing history. Any QuantLib::Index will do, but QuantLib 1.29 has none for a price.
class PriceIndex : public QuantLib::Index, public QuantLib::Observer {
public:
    PriceIndex(std::string name, QuantLib::Calendar calendar) : name_(std::move(name)), calendar_(std::move(calendar)) {
        registerWith(QuantLib::IndexManager::instance().notifier(name_));
    }

    std::string name() const override { return name_; }
    QuantLib::Calendar fixingCalendar() const override { return calendar_; }
    bool isValidFixingDate(const QuantLib::Date &date) const override { return calendar_.isBusinessDay(date); }
    QuantLib::Real fixing(const QuantLib::Date &date, bool) const override {
        QL_REQUIRE(hasHistoricalFixing(date), "missing " << name_ << " fixing for " << date);
        return timeSeries()[date];
    }
    void update() override { notifyObservers(); }

private:
    std::string name_;
    QuantLib::Calendar calendar_;
};
