//! What the Rust programs share. It uses only release 1's API.

use mavopt::{Figure, Result, Valuation};

/// Prints each figure after its label.
pub fn print_figures(trade: &str, valuation: &Valuation, figures: &[(&str, Figure)]) -> Result<()> {
    for &(label, figure) in figures {
        println!("{trade}: {label} = {:.6}", valuation.get(figure)?);
    }
    Ok(())
}

/// Prints each value after the one label.
pub fn print_all(label: &str, values: &[f64]) {
    values.iter().for_each(|value| println!("{label} = {value:.6}"));
}
