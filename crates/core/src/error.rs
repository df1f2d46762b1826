//! The one error type, and the codes that clients rely on.

use std::fmt;

use varco_site::{Problem, Problems};

pub type Result<T, E = Error> = std::result::Result<T, E>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    Unauthenticated,
    Forbidden,
    NotFound,
    InvalidInput,
    Conflict,
    RateLimited,
    TooComplex,
    Unavailable,
    Internal,
}

impl Code {
    pub const ALL: [Self; 9] = [
        Self::Unauthenticated,
        Self::Forbidden,
        Self::NotFound,
        Self::InvalidInput,
        Self::Conflict,
        Self::RateLimited,
        Self::TooComplex,
        Self::Unavailable,
        Self::Internal,
    ];

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Unauthenticated => "UNAUTHENTICATED",
            Self::Forbidden => "FORBIDDEN",
            Self::NotFound => "NOT_FOUND",
            Self::InvalidInput => "INVALID_INPUT",
            Self::Conflict => "CONFLICT",
            Self::RateLimited => "RATE_LIMITED",
            Self::TooComplex => "TOO_COMPLEX",
            Self::Unavailable => "UNAVAILABLE",
            Self::Internal => "INTERNAL",
        }
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        Error {
            code: self,
            message: message.into(),
            field: None,
            cause: None,
            problems: Problems::default(),
            is_contention: false,
            is_outdated: false,
            is_of_source: false,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Error {
    pub code: Code,
    /// Safe to show to the caller.
    pub message: String,
    /// The input at fault.
    pub field: Option<String>,
    /// For the operator only.
    pub cause: Option<Box<str>>,
    /// Set if a site document was refused, so that a file's lines can be named.
    pub problems: Problems,
    /// Another transaction held a lock, so the whole transaction may succeed if it is run again.
    pub is_contention: bool,
    /// A table or a column was missing, as happens to a read that a change of the site overtakes.
    pub is_outdated: bool,
    /// A source has failed, so a transaction of Varco's own can go on.
    pub is_of_source: bool,
}

impl Error {
    pub fn invalid(field: impl Into<String>, message: impl Into<String>) -> Self {
        Code::InvalidInput.error(message).at(field)
    }

    pub fn internal(cause: impl fmt::Display) -> Self {
        Code::Internal.error("something went wrong on the server").because(cause)
    }

    pub fn at(self, field: impl Into<String>) -> Self {
        Self { field: Some(field.into()), ..self }
    }

    pub fn because(self, cause: impl fmt::Display) -> Self {
        Self { cause: Some(cause.to_string().into()), ..self }
    }

    /// For an error that a client is about to be told of.
    pub fn report(&self) {
        crate::metrics::refusal(self.code);
        self.log();
    }

    /// Leaves the operator what the caller is not told.
    pub fn log(&self) {
        if let Some(cause) = &self.cause {
            tracing::error!(code = self.code.as_str(), ?cause, "{}", self.message);
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

impl From<Problems> for Error {
    fn from(problems: Problems) -> Self {
        let lines: Vec<_> = problems.0.iter().map(ToString::to_string).collect();
        let field = problems.0.first().map(|problem| problem.path.to_string());
        Self { field, problems, ..Code::InvalidInput.error(lines.join("\n")) }
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Problems::from(problem).into()
    }
}

/// Blames an input for a failed check.
pub trait Blame<T> {
    fn blame(self, field: &str) -> Result<T>;
}

impl<T> Blame<T> for Result<T, String> {
    fn blame(self, field: &str) -> Result<T> {
        self.map_err(|message| Error::invalid(field, message))
    }
}
