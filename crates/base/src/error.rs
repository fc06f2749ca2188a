//! What can go wrong, and how it is worded.

use std::fmt::Display;
use std::path::Path;

/// Why an experiment could not be carried out.
#[derive(Debug, Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The scenario, an option or a data file is wrong. The text names the file, the place and the cause.
    #[error("{0}")]
    Input(String),
    /// The machine refused something: a full disk, no more threads.
    #[error("{0}")]
    System(String),
    /// The experiment was told to stop.
    #[error("interrupted")]
    Interrupted,
}

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    #[doc(hidden)]
    pub fn input(cause: impl Display) -> Self {
        Self::Input(cause.to_string())
    }

    #[doc(hidden)]
    pub fn in_file(path: &Path, cause: impl Display) -> Self {
        Self::Input(format!("{}: {cause}", path.display()))
    }

    #[doc(hidden)]
    pub fn at_line(path: &Path, line: usize, cause: impl Display) -> Self {
        Self::Input(format!("{}, line {line}: {cause}", path.display()))
    }

    #[doc(hidden)]
    pub fn writing(path: &Path, cause: impl Display) -> Self {
        Self::System(format!("cannot write {}: {cause}", path.display()))
    }

    /// Says which place in the scenario led to bad input.
    #[doc(hidden)]
    pub fn within(self, place: impl Display) -> Self {
        match self {
            Self::Input(cause) => Self::Input(format!("{place}: {cause}")),
            other => other,
        }
    }
}

/// Why one node could not go on. It ends that run with the status `failed`, and no other run.
#[derive(Debug, Clone, thiserror::Error)]
#[error("{0}")]
pub struct Failure(String);

impl Failure {
    /// A failure with this explanation.
    pub fn new(cause: impl Display) -> Self {
        Self(cause.to_string())
    }
}

/// What a reader or a set-up step did to the user's input that the user should hear about.
pub type Notes = Vec<String>;

/// Runs code that users may have written, and gives the text of its panic, if it panics.
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).map_err(|panic| {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        formatted.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic").to_string()
    })
}

/// Returns bad input with the formatted cause unless the condition holds.
#[macro_export]
macro_rules! require {
    ($condition:expr, $($cause:tt)+) => {{
        let holds: bool = $condition;
        if !holds {
            return Err($crate::error::Error::Input(format!($($cause)+)));
        }
    }};
}
pub use require;

pub fn positive(name: &str, value: f64) -> Result<()> {
    require!(value > 0.0 && value.is_finite(), "`{name}` must be a finite number above 0, not {value}");
    Ok(())
}

pub fn non_negative(name: &str, value: f64) -> Result<()> {
    require!(value >= 0.0 && value.is_finite(), "`{name}` must be a finite number, 0 or more, not {value}");
    Ok(())
}

pub fn probability(name: &str, value: f64) -> Result<()> {
    require!((0.0..=1.0).contains(&value), "`{name}` must lie between 0 and 1, not {value}");
    Ok(())
}

/// The nearest of `known` to a word that is none of them, and the choices.
pub fn suggest(found: &str, known: &[impl AsRef<str>]) -> String {
    const LISTED: usize = 30;
    let likeness =
        |name: &str| strsim::normalized_damerau_levenshtein(&excerpt(found).to_lowercase(), &name.to_lowercase());
    let nearest = known.iter().map(AsRef::as_ref).max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    let mut names: Vec<String> = known.iter().take(LISTED).map(|name| excerpt(name.as_ref())).collect();
    if known.len() > LISTED {
        names.push("…".into());
    }
    match nearest {
        Some(name) if likeness(name) >= 0.5 => format!("did you mean `{}`?", excerpt(name)),
        Some(_) => format!("the choices are {}", names.join(", ")),
        None => "there are none to choose from".into(),
    }
}

/// Users' text made safe and short enough for a message.
pub fn excerpt(text: &str) -> String {
    shorten(text, 60)
}

/// As `shorten`, for text whose end matters: settings that differ often do so in their last field.
pub fn without_middle(text: &str, most: usize) -> String {
    let length = text.chars().count();
    if length <= most {
        return shorten(text, most);
    }
    let end: String = text.chars().skip(length - most / 3).collect();
    shorten(text, most - most / 3) + &shorten(&end, most)
}

/// At most `most` characters of `text`, without control characters.
pub fn shorten(text: &str, most: usize) -> String {
    let printable = |c: char| if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') { ' ' } else { c };
    if text.chars().nth(most).is_some() {
        text.chars().take(most - 1).map(printable).chain(['…']).collect()
    } else {
        text.chars().map(printable).collect()
    }
}
