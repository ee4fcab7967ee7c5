// Today's gas-and-oil market, and its historical scenarios.
#pragma once

#include <array>
#include <string>
#include <vector>

#include <mavopt.hpp>

constexpr int gas = 0, oil = 1;
constexpr std::array<const char *, 2> asset_names = {"Gas", "Oil"};
/// The spot is a pillar too, so that the hedges cover the first days.
constexpr std::array<int, 5> pillar_days = {0, 30, 60, 90, 120};
/// An asset's quotes are its price at each pillar, and its volatility.
constexpr std::size_t quotes_an_asset = pillar_days.size() + 1;

/// One day's quotes: those of gas, and then those of oil.
using Quotes = std::vector<double>;

/// From the first day to the last, both included.
std::vector<int> days(int first, int last, int step = 1);
std::vector<double> years(const std::vector<int> &days);

/// The file has a title, a heading, and a row for each day, oldest first. A row starts with its day's label.
std::vector<Quotes> read_history(const std::string &path);

mavopt::Model model(const Quotes &quotes);

/// Today's market, with every quote moved in the ratio that it moved on one of the last days. Oldest first.
std::vector<mavopt::Model> scenarios(const std::vector<Quotes> &history, std::size_t count);
