#include "schedule.hpp"

#include <algorithm>
#include <set>

#include "series.hpp"

namespace addin {
namespace {

enum Style : size_t { bermudan, european, weekly, monthly };

Date date_or(const Cell &cell, Date fallback) { return cell.is_blank() ? fallback : cell.date(); }

std::vector<ListedDate> read_distinct_dates(const Range &range) {
    std::vector<ListedDate> dates = read_dates(range);
    for (size_t i = 1; i < dates.size(); ++i) {
        if (dates[i].date == dates[i - 1].date) {
            dates[i].cell.refuse(to_iso(dates[i].date) + " is also in " + dates[i - 1].cell.place());
        }
    }
    return dates;
}

std::vector<Date> fixings_of(const Block &terms, const Calendar &calendar) {
    const std::vector<ListedDate> listed = read_distinct_dates(calendar.fixing_dates);
    const Cell start_cell = terms["start_date"], expiry_cell = terms["expiry_date"];
    const Date start = listed.empty() ? start_cell.date() : date_or(start_cell, listed.front().date);
    const Date expiry = listed.empty() ? expiry_cell.date() : date_or(expiry_cell, listed.back().date);
    if (start > expiry) {
        refuse("the trade starts on " + to_iso(start) + ", after its expiry on " + to_iso(expiry));
    }
    std::set<Date> days;
    for (Date day = start; listed.empty() && day <= expiry; ++day) {
        if (is_weekday(day)) {
            days.insert(days.end(), day);
        }
    }
    for (const ListedDate &day : listed) {
        if (day.date >= start && day.date <= expiry) {
            days.insert(days.end(), day.date);
        }
    }
    for (const ListedDate &holiday : read_dates(calendar.holidays)) {
        days.erase(holiday.date);
    }
    // Whether an expiry rolls back or forward is for the contract to say, not for us to guess.
    if (!expiry_cell.is_blank() && days.count(expiry) == 0) {
        expiry_cell.refuse(to_iso(expiry) + " is not a fixing date, so give the date of the last fixing");
    }
    return {days.begin(), days.end()};
}

std::vector<size_t> exercises_by_style(const std::vector<Date> &fixings, size_t first, size_t style) {
    std::vector<size_t> exercises;
    for (size_t i = first; i < fixings.size(); ++i) {
        if (style == bermudan || i + 1 == fixings.size() ||
            (style == weekly && week_of(fixings[i]) != week_of(fixings[i + 1])) ||
            (style == monthly && month_of(fixings[i]) != month_of(fixings[i + 1]))) {
            exercises.push_back(i);
        }
    }
    return exercises;
}

std::vector<size_t> exercises_by_date(const std::vector<Date> &fixings, size_t first,
                                      const std::vector<ListedDate> &listed) {
    std::vector<size_t> exercises;
    for (const auto &[date, cell] : listed) {
        const auto fixing = std::lower_bound(fixings.begin(), fixings.end(), date);
        if (fixing == fixings.end() || *fixing != date) {
            cell.refuse(to_iso(date) + " is not a fixing date");
        }
        if (date < fixings[first]) {
            cell.refuse("on " + to_iso(date) + " the window is not full; it fills on " + to_iso(fixings[first]));
        }
        exercises.push_back(static_cast<size_t>(fixing - fixings.begin()));
    }
    return exercises;
}

} // namespace

Schedule::Schedule(const Block &terms, const Calendar &calendar) : fixings(fixings_of(terms, calendar)) {
    const Cell window = terms["window"], lag = terms["lag"], style_cell = terms["exercise"];
    if (window.count() == 0) {
        window.refuse("it must be at least 1");
    }
    span = size_t{window.count()} + (lag.is_blank() ? 0 : lag.count());
    if (span > fixings.size()) {
        window.refuse("it can never fill: with the lag it needs " + std::to_string(span) +
                      " fixings, and the trade has " + std::to_string(fixings.size()));
    }
    const size_t style =
        style_cell.is_blank() ? bermudan : style_cell.choice({"Bermudan", "European", "weekly", "monthly"});
    const std::vector<ListedDate> listed = read_distinct_dates(calendar.exercise_dates);
    if (!listed.empty() && style != bermudan) {
        style_cell.refuse("with exercise_dates it must be Bermudan or blank");
    }
    exercises =
        listed.empty() ? exercises_by_style(fixings, span - 1, style) : exercises_by_date(fixings, span - 1, listed);

    const Cell first_cell = terms["first_exercise_date"];
    const Date first = date_or(first_cell, earliest_date), last = fixings[exercises.back()];
    if (first > last) {
        first_cell.refuse(to_iso(first) + " is after the last exercise, on " + to_iso(last));
    }
    exercises.erase(exercises.begin(),
                    std::find_if(exercises.begin(), exercises.end(), [&](size_t i) { return fixings[i] >= first; }));
}

} // namespace addin
