//! What each target does with an input. It panics on a finding, and otherwise says whether Varco
//! accepted the input. The integration tests run the seeds through the same code.

mod cursor;
mod graphql;
mod import;
mod path;
mod site;
mod subject;

pub use subject::Subject;

#[derive(Clone, Copy)]
pub enum Target {
    Graphql,
    Cursor,
    Site,
    Import,
    Path,
}

impl Target {
    /// Each with the name of its folder of seeds.
    pub const ALL: [(&str, Self); 5] = [
        ("graphql", Self::Graphql),
        ("cursor", Self::Cursor),
        ("site", Self::Site),
        ("import", Self::Import),
        ("path", Self::Path),
    ];

    pub async fn run(self, subject: &Subject, input: &[u8]) -> bool {
        match self {
            Self::Graphql => graphql::run(subject, input).await,
            Self::Cursor => cursor::run(subject, input).await,
            Self::Site => site::run(subject, input).await,
            Self::Import => import::run(subject, input).await,
            Self::Path => path::run(subject, input),
        }
    }
}
