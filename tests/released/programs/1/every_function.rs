//! Uses every public item of release 1's crate. It prints what `every_function.c` does.

#[path = "../support.rs"]
mod support;

use mavopt::Figure::*;
use mavopt::{Contract, Error, ErrorKind, Figure, Heston, Model, Pricer, Result, RoughBergomi, Valuation};
use support::{print_all, print_figures};

fn black_scholes() -> Result<Model> {
    Model::black_scholes(100.0, 0.05, 0.02, 0.3)
}

fn uniform(window: u32) -> Result<Contract> {
    Contract::uniform(0.1, 10, window)
}

fn live_trade() -> Result<()> {
    let pillars = [0.04, 0.1];
    let mut model = Model::clewlow_strickland(30.0, 0.03, 4.0, 0.6)?;
    model.set_forward_curve(&pillars, &[29.5, 33.0])?;
    model.set_discount_curve(&pillars, &[0.998, 0.994])?;
    model.set_volatility_curve(&pillars, &[0.7, 0.5])?;
    let mut contract = Contract::new(&[0.0, 0.02, 0.04, 0.06, 0.08, 0.1], 3)?;
    contract.set_payoff(-1.0, 1.02, 0.1)?;
    contract.set_past_fixings(&[30.5, 29.0, 31.0])?;
    contract.set_exercise_times(&[0.0, 0.04, 0.1])?;
    contract.set_lag(1)?;
    let mut pricer = Pricer::gpr_ghq();
    pricer.set_design_points(256)?;
    pricer.set_quadrature_nodes(32)?;
    pricer.set_bound_paths(20_000)?;
    pricer.set_threads(1)?;

    let valuation = pricer.greeks(&model, &contract)?;
    let figures = [
        ("price", Price),
        ("lower bound", LowerBound),
        ("lower bound error", LowerBoundError),
        ("upper bound", UpperBound),
        ("upper bound error", UpperBoundError),
        ("exercise value", ExerciseValue),
        ("hold value", HoldValue),
        ("delta", Delta),
        ("gamma", Gamma),
        ("vega", Vega),
        ("rho", Rho),
        ("theta", Theta),
    ];
    print_figures("live", &valuation, &figures)?;
    println!("live: {} bound paths", valuation.get(BoundPaths)?);
    println!("live: {} design points", valuation.get(DesignPoints)?);
    print_all("live: pillar delta", valuation.pillar_deltas()?);
    Ok(())
}

fn stochastic_volatility() -> Result<()> {
    let figures = [("two-factor price", Price)];
    let mut pricer = Pricer::gpr_ghq();
    let heston =
        Heston { variance: 0.04, mean_reversion: 1.5, long_run_variance: 0.06, vol_of_vol: 0.7, correlation: -0.6 };
    print_figures("Heston", &pricer.price(&Model::heston(100.0, 0.05, 0.01, heston)?, &uniform(4)?)?, &figures)?;

    let rough = RoughBergomi { forward_variance: 0.09, hurst: 0.07, vol_of_vol: 1.9, correlation: -0.9 };
    let mut model = Model::rough_bergomi(100.0, 0.05, 0.01, rough)?;
    model.set_forward_variance_curve(&[0.05, 0.1], &[0.06, 0.12])?;
    model.set_max_time_step(0.01)?;
    pricer.set_variance_predictors(7)?;
    print_figures("rough Bergomi", &pricer.price(&model, &uniform(4)?)?, &figures)
}

fn engines() -> Result<()> {
    let (model, contract) = (black_scholes()?, uniform(4)?);
    print_figures("chain", &Pricer::binomial_chain().price(&model, &contract)?, &[("price", Price)])?;

    let mut pricer = Pricer::longstaff_schwartz();
    pricer.set_paths(200_000)?;
    pricer.set_degree(3)?;
    pricer.set_seed(u64::MAX);
    let figures = [("sampled price", Price), ("standard error", StandardError), ("in-sample price", InSamplePrice)];
    print_figures("Longstaff-Schwartz", &pricer.price(&model, &contract)?, &figures)?;

    let mut pricer = Pricer::gpr_ghq();
    pricer.set_tolerance(0.002)?;
    let valuation = pricer.price(&model, &contract)?;
    assert!(valuation.get(ToleranceMet)? == 1.0 && valuation.get(HalfWidth)? <= 0.002);
    assert_eq!(valuation.shortfall(), None);
    print_figures("tolerance", &valuation, &[("price", Price)])
}

fn kind_of<T>(outcome: Result<T>) -> Option<ErrorKind> {
    outcome.err().map(|error| error.kind())
}

/// The second trade's window never fills.
fn books() -> Result<()> {
    let (model, good, bad) = (black_scholes()?, uniform(3)?, uniform(11)?);
    let trades = [(&model, &good), (&model, &bad)];
    let (prices, greeks) = (Pricer::gpr_ghq().price_book(&trades)?, Pricer::gpr_ghq().greeks_book(&trades)?);
    print_figures("book", &prices[0].clone()?, &[("price", Price)])?;
    print_figures("book", &greeks[0].clone()?, &[("vega", Vega)])?;
    assert_eq!(kind_of(prices[0].clone()?.get(Delta)), Some(ErrorKind::NotComputed));
    assert_eq!([prices, greeks].map(|book| kind_of(book[1].clone())), [Some(ErrorKind::InvalidArgument); 2]);
    Ok(())
}

fn failures() -> Result<()> {
    let (model, contract, mut pricer) = (black_scholes()?, uniform(4)?, Pricer::gpr_ghq());
    let error = Model::black_scholes(-1.0, 0.0, 0.0, 0.3).unwrap_err();
    assert!(error.message().contains("spot") && error.to_string().contains("spot"));
    assert_eq!(kind_of(pricer.set_degree(2)), Some(ErrorKind::Unsupported));
    pricer.set_progress(|_fraction: f64| false);
    assert_eq!(kind_of(pricer.price(&model, &contract)), Some(ErrorKind::Cancelled));
    pricer.clear_progress();
    pricer.set_memory_limit(1)?;
    assert_eq!(kind_of(pricer.price(&model, &contract)), Some(ErrorKind::Limit));
    Ok(())
}

/// What a caller may rely on without running anything. The compiler checks it.
fn types() {
    fn shared<T: Clone + std::fmt::Debug + Send + Sync + 'static>() {}
    fn copied<T: Copy>() {}
    fn compared<T: PartialEq>() {}
    fn standard<T: std::error::Error>() {}
    shared::<(Model, Contract, Pricer, Valuation, Error, ErrorKind, Figure, Heston, RoughBergomi)>();
    copied::<(ErrorKind, Figure, Heston, RoughBergomi)>();
    compared::<(Valuation, Error, ErrorKind, Figure)>();
    standard::<Error>();
    let _ = [ErrorKind::Numerical, ErrorKind::Internal];
}

fn main() -> Result<()> {
    types();
    live_trade()?;
    stochastic_volatility()?;
    engines()?;
    books()?;
    failures()
}
