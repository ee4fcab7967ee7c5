//! Failures, and the argument checks that produce them.

use std::borrow::Cow;
use std::fmt;
use std::ops::RangeInclusive;

/// The longest array that any function accepts.
pub(crate) const MAX_ARRAY: usize = 1 << 20;

/// The bytes that any message fits in.
pub(crate) const MAX_MESSAGE: usize = 512;

/// The result of anything that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// The class of a failure.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument is out of range, or the arguments contradict one another.
    InvalidArgument,
    /// The chosen engine or model cannot do this; the message names one that can.
    Unsupported,
    /// A size or memory limit would be passed.
    Limit,
    /// The inputs are valid, but no trustworthy number can be computed from them.
    Numerical,
    /// The progress callback asked to stop.
    Cancelled,
    /// The valuation does not hold that figure.
    NotComputed,
    /// A fault in the library.
    Internal,
}

/// A failure, with a message that names its cause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: Cow<'static, str>,
}

impl Error {
    pub(crate) fn fixed(kind: ErrorKind, message: &'static str) -> Self {
        Self { kind, message: message.into() }
    }

    /// Reporting a failure must not abort the process, even when memory has run out.
    pub(crate) fn new(kind: ErrorKind, message: fmt::Arguments) -> Self {
        let mut text = String::new();
        match text.try_reserve_exact(MAX_MESSAGE).ok().and_then(|()| fmt::write(&mut text, message).ok()) {
            Some(()) => Self { kind, message: text.into() },
            None => Self::fixed(kind, "the call failed, and there is no memory left to say why"),
        }
    }

    pub(crate) fn from_panic(payload: &(dyn std::any::Any + Send)) -> Self {
        let text = payload.downcast_ref::<&str>().copied().or(payload.downcast_ref::<String>().map(String::as_str));
        Self::new(ErrorKind::Internal, format_args!("internal error in mavopt: {}", text.unwrap_or("unknown panic")))
    }

    /// The class of the failure.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The argument at fault, the value received and the values allowed.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// Returns an error of the given kind, with a formatted message.
macro_rules! fail {
    ($kind:ident, $($message:tt)+) => {
        return Err($crate::error::Error::new($crate::error::ErrorKind::$kind, format_args!($($message)+)))
    };
}
pub(crate) use fail;

/// Accepts a number in `range`, which NaN never is.
pub(crate) fn check(name: impl fmt::Display, value: f64, range: RangeInclusive<f64>) -> Result<f64> {
    if !range.contains(&value) {
        let (low, high) = (Short(*range.start()), Short(*range.end()));
        fail!(InvalidArgument, "{name} is {}; it must be from {low} to {high}", Short(value));
    }
    Ok(value)
}

/// Accepts a count in `range`. Too small is invalid; too large passes a limit.
pub(crate) fn check_count(name: impl fmt::Display, value: u64, range: RangeInclusive<u64>) -> Result<usize> {
    let (low, high) = range.into_inner();
    match usize::try_from(value) {
        _ if value < low => {
            fail!(InvalidArgument, "{name} is {value}; it must be from {low} to {high}")
        }
        Ok(count) if value <= high => Ok(count),
        _ => fail!(Limit, "{name} is {value}; it must be from {low} to {high}"),
    }
}

/// Accepts an array whose elements all lie in `range`.
pub(crate) fn check_each(name: &str, values: &[f64], range: RangeInclusive<f64>) -> Result<()> {
    check_count(format_args!("the count of {name}"), values.len() as u64, 0..=MAX_ARRAY as u64)?;
    for (index, &value) in values.iter().enumerate() {
        check(format_args!("{name}[{index}]"), value, range.clone())?;
    }
    Ok(())
}

/// The latest time accepted, in years.
pub(crate) const MAX_TIME: f64 = 1000.0;

/// Accepts one or more strictly increasing times, none before the valuation instant.
pub(crate) fn check_times(name: &str, times: &[f64]) -> Result<()> {
    if times.is_empty() {
        fail!(InvalidArgument, "the count of {name} is 0; it must be at least 1");
    }
    check_each(name, times, 0.0..=MAX_TIME)?;
    if let Some(before) = times.windows(2).position(|pair| pair[1] <= pair[0]) {
        let (index, time, earlier) = (before + 1, Short(times[before + 1]), Short(times[before]));
        fail!(InvalidArgument, "{name}[{index}] is {time}; it must be later than {name}[{before}], {earlier}");
    }
    Ok(())
}

/// Prints a number exactly, with an exponent where that is shorter.
pub(crate) struct Short(pub f64);

impl fmt::Display for Short {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-5..1e9).contains(&self.0.abs()) {
            write!(formatter, "{}", self.0)
        } else {
            write!(formatter, "{:e}", self.0)
        }
    }
}
