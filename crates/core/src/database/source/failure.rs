//! A source's errors as clients see them. Its own words go to the log only.

use sea_orm::{
    DbErr, RuntimeErr,
    sqlx::{self, error::DatabaseError},
};

use crate::error::{Code, Error};

pub enum Failure {
    /// The source is well, and has refused the statement or given up on it.
    Refused(Error),
    /// A connection was cut, so another may work.
    Disconnected(Error),
    /// The source may be down, or no longer as its catalogue says.
    Doubtful(Error),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Doing {
    Reading,
    Writing,
}

pub fn unavailable(source: &str) -> Error {
    Code::Unavailable.error(format!("the source `{source}` is unavailable; try again shortly"))
}

pub fn too_slow(source: &str) -> Error {
    Code::Unavailable.error(format!("the source `{source}` did not answer in time"))
}

impl Failure {
    pub fn of(source: &str, doing: Doing, error: &DbErr) -> Self {
        let unavailable = unavailable(source).because(error);
        let (DbErr::Conn(RuntimeErr::SqlxError(driver))
        | DbErr::Exec(RuntimeErr::SqlxError(driver))
        | DbErr::Query(RuntimeErr::SqlxError(driver))) = error
        else {
            return Self::Doubtful(unavailable);
        };
        let refusal = match &**driver {
            sqlx::Error::Database(refusal) => refusal.as_ref(),
            sqlx::Error::Io(_) | sqlx::Error::Tls(_) => return Self::Disconnected(unavailable),
            _ => return Self::Doubtful(unavailable),
        };
        let code = code_of(refusal);
        let doubtful = || match lasting_cause(refusal, &code, doing) {
            Some(cause) => {
                let message = format!("the source `{source}` {cause}");
                Self::Doubtful(Code::Unavailable.error(message).because(error))
            }
            None => Self::Doubtful(self::unavailable(source).because(error)),
        };
        match code.as_str() {
            "57014" | "9" => Self::Refused(too_slow(source).because(error)),
            "57P01" | "57P02" => Self::Disconnected(unavailable),
            "54001" | "54011" => {
                Self::Refused(Code::TooComplex.error("the request is too complex for the database"))
            }
            code if doing == Doing::Writing => {
                of_write(refusal, code).map_or_else(doubtful, Self::Refused)
            }
            _ => doubtful(),
        }
    }
}

/// PostgreSQL's codes have five characters. SQLite's are shorter numbers, with the kind in the low byte.
fn code_of(refusal: &dyn DatabaseError) -> String {
    let code = refusal.code().unwrap_or_default();
    let number = code.parse::<u16>().ok().filter(|_| code.len() < 5);
    number.map_or(code.to_string(), |number| (number % 256).to_string())
}

/// What trying again does not cure.
fn lasting_cause(refusal: &dyn DatabaseError, code: &str, doing: Doing) -> Option<&'static str> {
    const FIXED_ROWS: &str = "cannot change the rows of this type, as they are those of a view";
    let is_writing = doing == Doing::Writing;
    match (code, routine(refusal)) {
        ("42501", _) => Some("does not permit this to Varco's database user"),
        ("55000", Some("ExecOpenScanRelation")) => {
            Some("has not yet filled a materialised view that this needs")
        }
        ("25006" | "8", _) if is_writing => Some("is read-only"),
        ("42809", _) if is_writing => Some(FIXED_ROWS),
        ("55000", Some("rewriteTargetView" | "error_view_not_updatable")) => Some(FIXED_ROWS),
        ("1", _) if refusal.message().starts_with("cannot modify") => Some(FIXED_ROWS),
        _ => None,
    }
}

fn of_write(refusal: &dyn DatabaseError, code: &str) -> Option<Error> {
    let is_in_class =
        |classes: &[&str]| code.len() == 5 && classes.iter().any(|class| code.starts_with(class));
    let error = match code {
        _ if refusal.is_unique_violation() || code == "23P01" => {
            Code::Conflict.error("a value that must be unique is already in use")
        }
        _ if refusal.is_foreign_key_violation() || is_restricted(refusal, code) => {
            Code::Conflict.error("the record is in use, or refers to one that does not exist")
        }
        "40001" | "40P01" | "55P03" => {
            Code::Conflict.error("another change got in the way, and nothing was saved; try again")
        }
        // Data, constraints, triggers, a view's check, and errors that a function raises.
        _ if matches!(code, "19" | "20" | "428C9")
            || is_in_class(&["22", "23", "27", "09", "44", "P0"])
            || is_raised(refusal) =>
        {
            Code::InvalidInput.error("the database does not accept these values")
        }
        _ => return None,
    };
    tracing::debug!("a source refused a write with the code {code}");
    Some(error)
}

/// SQLite reports `ON DELETE RESTRICT` as a trigger's refusal.
fn is_restricted(refusal: &dyn DatabaseError, code: &str) -> bool {
    code == "23001" || (code == "19" && refusal.message().starts_with("FOREIGN KEY"))
}

/// A trigger may raise any code.
fn is_raised(refusal: &dyn DatabaseError) -> bool {
    routine(refusal) == Some("exec_stmt_raise")
}

/// The function of PostgreSQL that refused. Unlike its message, this is never translated.
fn routine(refusal: &dyn DatabaseError) -> Option<&str> {
    refusal.try_downcast_ref::<sqlx::postgres::PgDatabaseError>()?.routine()
}
