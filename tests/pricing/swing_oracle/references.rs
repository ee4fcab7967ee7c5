//! Swings whose values come from a separate NumPy dynamic programme on 1,201 price nodes, by the plain trapezoid rule.

use super::{Market, Terms, volumes};
use crate::swing_cases::times;

pub struct Reference {
    pub name: &'static str,
    pub terms: Terms,
    pub value: f64,
    /// How far the value moved between 601 nodes and 1,201.
    pub doubt: f64,
}

/// Power: a price that forgets its past within days, and a few chances to catch a spike.
pub fn spiky_ten_rights() -> Reference {
    let market = Market::flat(60.0, 0.0, 439.45, 12.4311);
    let terms = Terms::plain(market, times(1..=365), 60.0, volumes(0, 1), volumes(0, 10));
    Reference { name: "spiky-ten-rights", terms, value: 807.5738, doubt: 2.7e-4 }
}

pub fn spiky_five_rights() -> Reference {
    let market = Market::flat(1.0, 0.0, 840.444, 20.6026);
    let terms = Terms::plain(market, times(1..=200), 0.0, volumes(0, 1), volumes(0, 5));
    Reference { name: "spiky-five-rights", terms, value: 13.61568, doubt: 3.2e-6 }
}

pub fn spiky_four_puts() -> Reference {
    let market = Market::flat(30.0, 0.04, 300.0, 10.0);
    let terms = Terms::plain(market, times(1..=365), 15.0, volumes(-1, 0), volumes(-4, 0));
    Reference { name: "spiky-four-puts", terms, value: 18.74972, doubt: 8.9e-6 }
}

/// Three years of weeks, of which exactly six are skipped.
pub fn spiky_nearly_all() -> Reference {
    let weeks = times(7..=1092).into_iter().step_by(7).collect();
    let terms = Terms::plain(Market::flat(30.0, 0.04, 100.0, 5.0), weeks, 30.0, volumes(0, 1), volumes(150, 150));
    Reference { name: "spiky-nearly-all", terms, value: 91.45736, doubt: 4.1e-6 }
}

/// The log price's deviation is 1.2.
pub fn very_volatile() -> Reference {
    let market = Market::flat(30.0, 0.04, 50.0, 12.0);
    let terms = Terms::plain(market, times(1..=365), 80.0, volumes(0, 1), volumes(0, 30));
    Reference { name: "very-volatile", terms, value: 1985.663, doubt: 2.6e-3 }
}

pub fn all() -> [Reference; 5] {
    [spiky_ten_rights(), spiky_five_rights(), spiky_four_puts(), spiky_nearly_all(), very_volatile()]
}
