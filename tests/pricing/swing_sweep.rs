//! Default prices of random swings from the documented range, against the grid oracle.

use crate::random_swing::RandomSwing;
use crate::sweep::{Case, assert_sweep};

fn case(swing: RandomSwing) -> Result<Case, String> {
    let terms = &swing.terms;
    Ok(Case { description: swing.to_string(), model: terms.model(), contract: terms.contract(), truth: terms.truth() })
}

#[test]
fn a_few_short_swings_match_the_grid() {
    assert_sweep(1000..1012, |seed| case(RandomSwing::up_to(120, seed)));
}

#[test]
#[ignore = "slow"]
fn swings_on_one_factor_match_the_grid() {
    assert_sweep(0..200, |seed| case(RandomSwing::one_factor(seed)));
}

#[test]
#[ignore = "slow"]
fn swings_on_two_factors_match_the_grid() {
    assert_sweep(0..24, |seed| case(RandomSwing::two_factors(seed)));
}
